# The grid-side converter of a 2 MW wind turbine at full power. A fast PLL on a weak grid loses its
# damping, and the PLL's frequency limit then bounds the oscillation.
# The parameters are illustrative: typical of this rating, and not those of any product.
title: 2 MW wind converter
parameters:
  S_rated: 2 MVA
  P: 2 MW
  U_t: 690 V
  x_over_r: 10
  u_dc_ref: 1200 V
  C_dc: 20 mF
  L_f: 0.11 mH
  R_f: 2 mohm
  bw_cc: 100 Hz
  bw_dc: 20 Hz
  k_decouple: 1
  i_q_ref: -400 A
  i_up: 2800 A
  i_low: -2800 A
  k_aw: 100
  df_pll_max: 2 Hz
sweep:
  scr: {from: 1.6, to: 5, points: 18}
  bw_pll: {from: 5 Hz, to: 50 Hz, points: 19}
