# Test 1 of Zhao and Jiang: just past the loss of damping, the oscillation stays clear of the limit.
#   oscmap solve sweeps/paper-test1.yaml
title: "Test 1: limit free"
parameters:
  L_g: 1 mH
  i_up: 500 A
  i_low: -500 A
solver:
  tolerance: 1e-6
analyses:
  loop_impedance:
    frequencies: {from: -50 Hz, to: 150 Hz, points: 401}
    store: true
