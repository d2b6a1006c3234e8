# The paper's converter behind a series-compensated line. The capacitor's subsynchronous resonance
# meets the converter's controls; resistance in the line damps it.
# The line's values are illustrative.
title: Series-compensated line
parameters:
  L_g: 1.4 mH
  R_f: 10 mohm
  i_up: 170 A
  k_aw: 50
sweep:
  R_g: {from: 20 mohm, to: 200 mohm, points: 19}
  k_series: {from: 0, to: 0.6, points: 25}
