# Real size: 24 sites on 120 by 80 m. The map is a drawing of our own.
version: 1
kind: inspection
summary: A quadrotor inspects 24 sites of a fuel terminal, over and round its tanks, with a risk for the whole flight.
task:
  visit: [roof1, roof2, roof3, roof4, roof5, roof6,
          valve1, valve2, valve3, valve4, valve5, valve6,
          pump1, pump2, pump3, vent1, vent2, door1,
          door2, flare, meter1, meter2, gate, fence]
  avoid: [loading_bay, crane]
  end: pad
risk: 0.02
map: {file: ../../maps/terminal.yaml, height: 8}
system:
  integrators: {axes: 3, order: 2}
  step_time: 1
  input_limits: 3
  input_noise: 0.01
  max_speed: 4
sensors:
  gps: {variance: 0.04}
prior: {mean: [6, 6, 3], covariance: 0.04}
bounds: [[0, 0, 2], [120, 80, 18]]
areas:
  loading_bay: {polygon: [[70, 2], [86, 2], [86, 20], [74, 20]]}
  crane: {circle: [82, 46, 3], height: 14}
regions:
  pad: {box: [[4, 4, 1], [8, 8, 5]]}
  roof1: {box: [[20.5, 60.5, 9.5], [23.5, 63.5, 12.5]]}
  roof2: {box: [[40.5, 60.5, 9.5], [43.5, 63.5, 12.5]]}
  roof3: {box: [[60.5, 60.5, 9.5], [63.5, 63.5, 12.5]]}
  roof4: {box: [[20.5, 38.5, 9.5], [23.5, 41.5, 12.5]]}
  roof5: {box: [[40.5, 38.5, 9.5], [43.5, 41.5, 12.5]]}
  roof6: {box: [[60.5, 38.5, 9.5], [63.5, 41.5, 12.5]]}
  valve1: {box: [[30, 55.5, 1.5], [33, 58.5, 4.5]]}
  valve2: {box: [[50, 55.5, 1.5], [53, 58.5, 4.5]]}
  valve3: {box: [[70, 55.5, 1.5], [73, 58.5, 4.5]]}
  valve4: {box: [[30, 33.5, 1.5], [33, 36.5, 4.5]]}
  valve5: {box: [[50, 33.5, 1.5], [53, 36.5, 4.5]]}
  valve6: {box: [[70, 33.5, 1.5], [73, 36.5, 4.5]]}
  pump1: {box: [[90.5, 32, 1.5], [93.5, 35, 4.5]]}
  pump2: {box: [[102.5, 38, 1.5], [105.5, 41, 4.5]]}
  pump3: {box: [[96.5, 45.5, 1.5], [99.5, 48.5, 4.5]]}
  vent1: {box: [[89.5, 58.5, 9.5], [92.5, 61.5, 12.5]]}
  vent2: {box: [[103.5, 58.5, 9.5], [106.5, 61.5, 12.5]]}
  door1: {box: [[80.5, 58.5, 1.5], [83.5, 61.5, 4.5]]}
  door2: {box: [[99.5, 22.5, 1.5], [102.5, 25.5, 4.5]]}
  flare: {box: [[113.5, 72.5, 12.5], [116.5, 75.5, 15.5]]}
  meter1: {box: [[36.5, 16.5, 1.5], [39.5, 19.5, 4.5]]}
  meter2: {box: [[64.5, 9.5, 1.5], [67.5, 12.5, 4.5]]}
  gate: {box: [[113.5, 3.5, 1.5], [116.5, 6.5, 4.5]]}
  fence: {box: [[4.5, 72.5, 1.5], [7.5, 75.5, 4.5]]}
