# Does another PLL gain let the converter work in a weaker grid?
title: Grid inductance and PLL gain
parameters:
  i_up: 200 A
sweep:
  L_g: {from: 0.5 mH, to: 1.5 mH, points: 101}
  kp_pll: {from: 0.3, to: 30, points: 41, spacing: log}
