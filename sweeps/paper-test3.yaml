# Test 3 of Zhao and Jiang: a weaker grid drives the oscillation deep into the upper limit.
#   oscmap solve sweeps/paper-test3.yaml
title: "Test 3: weak grid"
parameters:
  L_g: 1.5 mH
  i_up: 200 A
  i_low: -500 A
solver:
  tolerance: 1e-6
analyses:
  loop_impedance:
    frequencies: {from: -50 Hz, to: 150 Hz, points: 401}
    store: true
