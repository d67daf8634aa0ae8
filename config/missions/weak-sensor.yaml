version: 1
kind: scout
summary: A rover with a poor sensor looks again and again before it claims to have found A. Each seed is a new world.
task: F A
grid: {width: 6, height: 6}
prior: {A: 0.1}
world: sample
rover:
  start: [0, 0]
  slip: 0.05
  sensors:
    A: {range: 2, peak: 0.2}
complete_at: 0.98
max_steps: 300
