# Where does the converter start to oscillate, and how much does the current limit hold it back?
title: Grid inductance and current limit
sweep:
  L_g: {from: 0.5 mH, to: 1.5 mH, points: 101}
  i_up: {from: 130 A, to: 500 A, points: 75}
