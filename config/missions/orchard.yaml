# A long Dubins mission, which position fixes make possible. Without `fixes` the disc grows to 12 m.
#   cosafe plan orchard --plot orchard.png
version: 1
kind: dubins
summary: A cart that steers badly and gets a fix every third stage carries fruit 50 m through an orchard.
task: {in_order: [bins, scale], end: barn, avoid: [trees, pond, fence]}
vehicle:
  start: [0, 0, 0]
  speed: 1.5
  turn_rate: 0.45
  stage_time: 1.2
  stages: 40
  noise: 0.02
  levels: 3
  fixes: {every: 3, error: 0.1, heading: 0.02}
regions:
  fence:
    - box: [-4, -10.5, 50, -10]
    - box: [-4, 18, 50, 18.5]
    - box: [-4, 3, -3.5, 18]
    - box: [-4, -10, -3.5, -3]
    - box: [49.5, -10, 50, 18]
  trees:
    - circle: [10, -1.5, 1.5]
    - circle: [7, 9, 1.6]
    - circle: [16, -5, 1.8]
    - circle: [17, 13.5, 1.5]
    - circle: [27, 11, 1.7]
    - circle: [26, -7, 1.4]
    - circle: [35, 14, 1.6]
    - circle: [45, -5, 1.7]
    - circle: [36, 5, 1.5]
  pond: {polygon: [[19, 0], [22, -2], [25, -1], [25, 1.5], [21, 2.2]]}
  bins: {box: [14, 4, 19, 9]}
  scale: {box: [31, -4, 36, 1]}
  barn: {box: [41, 7, 48, 14]}
negotiation: {keep: [trees, pond, fence]}
