# Grid, limit and two gains at once. Chart any two axes, and cut the others.
title: Grid, limit and gains
sweep:
  L_g: {from: 0.6 mH, to: 1.3 mH, points: 36}
  limit:                          # one axis that moves both limits
    i_up: [150 A, 200 A, 300 A]
    i_low: [-150 A, -200 A, -300 A]
  kp_pll: {from: 1, to: 10, points: 7, spacing: log}
  kp_dc: {from: 0.1, to: 0.5, points: 9}
