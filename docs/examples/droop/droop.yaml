# With little virtual resistance, the droops excite the network's synchronous resonance, and the
# current limit bounds the oscillation. The parameters are illustrative.
title: Grid-forming droop converter
model: build/droop.so
parameters:
  R_g: 8 mohm
  f_p: 30 Hz
sweep:
  R_v: {from: 5 mohm, to: 50 mohm, points: 10}
  m_p: {from: 1 %, to: 10 %, points: 10}
