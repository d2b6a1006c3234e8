# From a stable operating point through oscillation and period doubling to collapse, with the
# boundaries between them.
title: The whole picture
sweep:
  L_g: {from: 0.5 mH, to: 2.5 mH, points: 101}
  i_up: {from: 100 A, to: 500 A, points: 101}
analyses:
  boundaries: {along: L_g}
