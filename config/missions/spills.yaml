version: 1
kind: survey
summary: A rover has 100 m of driving to map the spills in a workshop, and must pass the gate and come home.
task: {visit: [gate], avoid: [welding], end: dock}
grid: {map: ../../maps/workshop.yaml, cell: 0.25}
robot_radius: 0.3
places: {dock: [1.5, 1.5], gate: [23.5, 1.5]}
areas:
  welding: {box: [10, 1, 14, 5]}
  paint_store: {box: [1.5, 10, 6, 13]}
  racks: {box: [19.5, 10, 24, 14]}
  lathe: {circle: [9.8, 11.7, 2]}
  press: {circle: [15.8, 7.1, 2]}
prior:
  areas: {paint_store: {each: 0.1}, racks: {each: 0.05}, lathe: {each: 0.02}, press: 0.9}
world: sample
start: dock
sensor: {metres: 0.75, detects: 0.8, false_alarm: 0.1}
budget: 400
