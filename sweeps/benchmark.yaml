# The map on which speed is measured. Every point oscillates periodically.
title: Benchmark map
sweep:
  L_g: {from: 1.0 mH, to: 1.5 mH, points: 256}
  i_up: {from: 160 A, to: 260 A, points: 256}
