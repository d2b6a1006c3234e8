# A 50 Mvar STATCOM whose voltage loop is too fast for its grid. The oscillation meets two limits:
# the d-axis current's, and the q-axis current's. The parameters are illustrative.
#
#   oscmap-plot statcom.h5 -q time_at_lower_limit_i_q -o q-limit.png
title: STATCOM with two limits
parameters:
  S_rated: 50 MVA
  P: 0
  U_t: 35 kV
  x_over_r: 10
  u_dc_ref: 70 kV
  C_dc: 0.6 mF
  L_f: 11 mH
  R_f: 0.1 ohm
  bw_cc: 60 Hz
  bw_dc: 10 Hz
  bw_pll: 15 Hz
  k_decouple: 1
  U_ac_ref: 36 kV
  f_ac: 25 Hz
  i_q_low: -1166 A
  i_q_up: 1166 A
  i_up: 200 A
  i_low: -200 A
  k_aw: 100
sweep:
  scr: {from: 4.5, to: 8, points: 8}
  ki_ac: {from: 10, to: 100, points: 19}
