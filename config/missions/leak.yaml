version: 1
kind: scout
summary: A rover searches a workshop's rooms for a gas leak with a detector that errs, and comes home.
task: {visit: [leak], end: dock}
grid: {map: ../../maps/workshop.yaml, cell: 0.5}
places: {dock: [1.5, 1.5]}
areas:
  rooms: {box: [1, 10, 17.5, 14]}
prior:
  leak: {areas: {rooms: 0.9}}
world:
  leak: {at: [[10.2, 13.2]]}
rover:
  start: dock
  sensors:
    leak: {metres: 1.5, detects: 0.8, false_alarm: 0.05}
max_steps: 1500
