title: "A \"weak\" grid: µ"
model: vsc
x-range: &range {points: 3, spacing: log}
parameters:
  S_rated: 50 kVA
  x_over_r: &ten 10
  ki_dc: 100 A/(V·s)
defaults: {f_1: 60 Hz}
sweep:
  scr: {<<: *range, from: *ten, to: 3}
  limit: {i_up: [150, .inf], i_low: [−150 A, -.inf]}
solver: {method: exact, order: 8, tolerance: 1e-5}
analyses:
  loop_impedance: {frequencies: [-13, 43 Hz], modes: 4, store: yes, identify: log_derivative}
  boundaries: {along: scr}
  coexisting: true
  branches: false
output: {harmonics: 5, compression: 1, datasets: [regime, f_s]}
simulation:
  duration: 2 s
  sample_interval: 1 ms
  tolerance: 1e-8
  bridge: switching
  switching_frequency: 5 kHz
  events:
    - {time: 1, set: {I_load: 50 A}}
    - time: 500 ms
      step: {u_dc: -150 V}
