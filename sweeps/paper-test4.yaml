# Test 4 of Zhao and Jiang: in the weaker grid, the current reference reaches both limits.
#   oscmap solve sweeps/paper-test4.yaml
title: "Test 4: weak grid, both limits reached"
parameters:
  L_g: 1.5 mH
  i_up: 200 A
  i_low: 0 A
solver:
  tolerance: 1e-6
analyses:
  loop_impedance:
    frequencies: {from: -50 Hz, to: 150 Hz, points: 401}
    store: true
