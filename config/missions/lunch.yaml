# lunch.csv has four weeks of made-up observations of this building:
#   cosafe learn lunch --store site.db
#   cosafe plan lunch --store site.db --at 2026-03-04T12:30    # by the gallery
#   cosafe plan lunch --store site.db --at 2026-03-04T23:00    # through the canteen
version: 1
kind: service
summary: A robot takes the post to the lab, and learns to keep out of the canteen at lunch time.
task: F lab
start: post_room
map:
  nodes:
    post_room: {pose: [0, 0]}
    canteen: {pose: [8, 0]}
    gallery: {pose: [8, 9]}
    hall: {pose: [16, 0]}
    lab: {pose: [20, 0]}
  edges:
    - {from: post_room, to: canteen, both_ways: true, fail: 0.01}
    - {from: canteen, to: hall, both_ways: true}
    - {from: post_room, to: gallery, both_ways: true, fail: 0.01}
    - {from: gallery, to: hall, both_ways: true}
    - {from: hall, to: lab, both_ways: true, guard: lab_door}
guards:
  lab_door: {p: 0.9, time: 2}
slack: 0.02
