# Test 2 of Zhao and Jiang: a lower i_up cuts the oscillation short.
#   oscmap solve sweeps/paper-test2.yaml
title: "Test 2: upper limit reached"
parameters:
  L_g: 1 mH
  i_up: 200 A
  i_low: -500 A
solver:
  tolerance: 1e-6
analyses:
  loop_impedance:
    frequencies: {from: -50 Hz, to: 150 Hz, points: 401}
    store: true
