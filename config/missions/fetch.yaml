version: 1
kind: scout
summary: A rover fetches a sample from one of three sites in a yard that it has never seen, and comes home.
task: "!obstacle U (sample & (!obstacle U home))"
grid: {map: ../../maps/yard.yaml, cell: 1.0, obstacle: obstacle, known: false}
prior:
  obstacle: 0.15
  sample: {default: 0, cells: [[12, 2, 0.5], [17, 7, 0.5], [21, 11, 0.5]]}
  home: {default: 0, cells: [[3, 3, 1]]}
world:
  sample: [[21, 11]]
rover:
  start: [3, 3]
  slip: 0.01
  sensors:
    obstacle: {range: 2, peak: 0.5}
    sample: {range: 2, peak: 0.5}
copter:
  start: [3, 3]
  slip: 0.1
  sensors:
    obstacle: {range: 4, peak: 0.4}
max_steps: 600
