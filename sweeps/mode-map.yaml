# How the modes of the loop impedance move as the grid weakens, before and after the converter
# starts to oscillate.
title: Modes against grid inductance
parameters:
  i_up: 200 A
sweep:
  L_g: {from: 0.5 mH, to: 1.5 mH, points: 201}
analyses:
  loop_impedance:
    frequencies: {from: -50 Hz, to: 150 Hz, points: 401}
    modes: 16
    store: true
