# The power line of da Silva, Kurtz and Lin: their formula 5 and their sensors, on a map of our own.
version: 1
kind: inspection
summary: A quadrotor climbs over a power line, where its camera can place it, before it dives to a pole's top.
task: G !wires & F ((pole1 | over_line) U pole2) & F G home
system:
  integrators: {axes: 3, order: 2}
  step_time: 0.5
  input_limits: 3
  input_noise: 0.01
  max_speed: 3
sensors:
  gps: {variance: 1}
  camera: {variance: 0.0025, best_at: {y: 0, z: 7}, power: 4}
prior: {mean: [0, -6, 2.5], covariance: 0.25}
epsilon: 0.05
regions:
  wires: {box: [[1, -1, 0], [15, 1, 5]]}
  over_line: {box: [[1, -1, 5], [15, 1, 8]]}
  pole1: {box: [[1.5, -0.5, 5.1], [2.5, 0.5, 6]]}
  pole2: {box: [[13.5, -0.5, 5.1], [14.5, 0.5, 6]]}
  home: {box: [[-1.5, -7.5, 1], [1.5, -4.5, 4]]}
bounds: [[-3, -9, 1.5], [18, 4, 9]]
