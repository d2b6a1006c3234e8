# The files beside this one were written in format 1, and must never be written again: they stand
# for what users have on their disks. `--time-limit 0` left stopped.h5.parts and unfinished.h5.
sweep:
  L_g: {from: 0.9 mH, to: 1.35 mH, points: 16}
  i_up: [200, 300]
analyses: {branches: true, boundaries: {along: L_g}}
output: {datasets: [f_s, u_dc, limiter], compression: 1}
