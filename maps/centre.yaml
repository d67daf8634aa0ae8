# An open-plan centre: two long corridors round an atrium, with desks, and four rooms behind doors.
version: 1
nodes:
  south0: {pose: [0, 0]}
  south1: {pose: [4, 0]}
  south2: {pose: [8, 0]}
  south3: {pose: [12, 0]}
  south4: {pose: [16, 0]}
  south5: {pose: [20, 0]}
  south6: {pose: [24, 0]}
  south7: {pose: [28, 0]}
  south8: {pose: [32, 0]}
  south9: {pose: [36, 0]}
  south10: {pose: [40, 0]}
  south11: {pose: [44, 0]}
  south12: {pose: [48, 0]}
  south13: {pose: [52, 0]}
  south14: {pose: [56, 0]}
  south15: {pose: [60, 0]}
  north0: {pose: [0, 18]}
  north1: {pose: [4, 18]}
  north2: {pose: [8, 18]}
  north3: {pose: [12, 18]}
  north4: {pose: [16, 18]}
  north5: {pose: [20, 18]}
  north6: {pose: [24, 18]}
  north7: {pose: [28, 18]}
  north8: {pose: [32, 18]}
  north9: {pose: [36, 18]}
  north10: {pose: [40, 18]}
  north11: {pose: [44, 18]}
  north12: {pose: [48, 18]}
  north13: {pose: [52, 18]}
  north14: {pose: [56, 18]}
  north15: {pose: [60, 18]}
  west1: {pose: [0, 3.6]}
  west2: {pose: [0, 7.2]}
  west3: {pose: [0, 10.8]}
  west4: {pose: [0, 14.4]}
  atrium1: {pose: [28, 3.6]}
  atrium2: {pose: [28, 7.2]}
  atrium3: {pose: [28, 10.8]}
  atrium4: {pose: [28, 14.4]}
  east1: {pose: [60, 3.6]}
  east2: {pose: [60, 7.2]}
  east3: {pose: [60, 10.8]}
  east4: {pose: [60, 14.4]}
  desk1: {pose: [8, 3]}
  desk2: {pose: [8, 6]}
  desk3: {pose: [12, 3]}
  desk4: {pose: [12, 6]}
  desk5: {pose: [16, 3]}
  desk6: {pose: [16, 6]}
  desk7: {pose: [20, 3]}
  desk8: {pose: [20, 6]}
  desk9: {pose: [36, 3]}
  desk10: {pose: [36, 6]}
  desk11: {pose: [40, 3]}
  desk12: {pose: [40, 6]}
  desk13: {pose: [44, 3]}
  desk14: {pose: [44, 6]}
  desk15: {pose: [48, 3]}
  desk16: {pose: [48, 6]}
  desk17: {pose: [52, 3]}
  desk18: {pose: [52, 6]}
  desk19: {pose: [8, 15]}
  desk20: {pose: [8, 12]}
  desk21: {pose: [12, 15]}
  desk22: {pose: [12, 12]}
  desk23: {pose: [16, 15]}
  desk24: {pose: [16, 12]}
  desk25: {pose: [20, 15]}
  desk26: {pose: [20, 12]}
  desk27: {pose: [36, 15]}
  desk28: {pose: [36, 12]}
  desk29: {pose: [40, 15]}
  desk30: {pose: [40, 12]}
  desk31: {pose: [44, 15]}
  desk32: {pose: [44, 12]}
  desk33: {pose: [48, 15]}
  desk34: {pose: [48, 12]}
  desk35: {pose: [52, 15]}
  desk36: {pose: [52, 12]}
  lab_entry: {pose: [12, -3]}
  lab: {pose: [12, -6]}
  lab_left: {pose: [9, -6]}
  lab_right: {pose: [15, -6]}
  store_entry: {pose: [44, -3]}
  store: {pose: [44, -6]}
  store_left: {pose: [41, -6]}
  store_right: {pose: [47, -6]}
  boardroom_entry: {pose: [16, 21]}
  boardroom: {pose: [16, 24]}
  boardroom_left: {pose: [13, 24]}
  boardroom_right: {pose: [19, 24]}
  studio_entry: {pose: [48, 21]}
  studio: {pose: [48, 24]}
  studio_left: {pose: [45, 24]}
  studio_right: {pose: [51, 24]}
  dock_west: {pose: [-3, 0], labels: [parking]}
  dock_east: {pose: [63, 18], labels: [parking]}
edges:
  - {from: south0, to: south1, both_ways: true}
  - {from: south1, to: south2, both_ways: true}
  - {from: south2, to: south3, both_ways: true}
  - {from: south3, to: south4, both_ways: true}
  - {from: south4, to: south5, both_ways: true}
  - {from: south5, to: south6, both_ways: true}
  - {from: south6, to: south7, both_ways: true}
  - {from: south7, to: south8, both_ways: true}
  - {from: south8, to: south9, both_ways: true}
  - {from: south9, to: south10, both_ways: true}
  - {from: south10, to: south11, both_ways: true}
  - {from: south11, to: south12, both_ways: true}
  - {from: south12, to: south13, both_ways: true}
  - {from: south13, to: south14, both_ways: true}
  - {from: south14, to: south15, both_ways: true}
  - {from: north0, to: north1, both_ways: true}
  - {from: north1, to: north2, both_ways: true}
  - {from: north2, to: north3, both_ways: true}
  - {from: north3, to: north4, both_ways: true}
  - {from: north4, to: north5, both_ways: true}
  - {from: north5, to: north6, both_ways: true}
  - {from: north6, to: north7, both_ways: true}
  - {from: north7, to: north8, both_ways: true}
  - {from: north8, to: north9, both_ways: true}
  - {from: north9, to: north10, both_ways: true}
  - {from: north10, to: north11, both_ways: true}
  - {from: north11, to: north12, both_ways: true}
  - {from: north12, to: north13, both_ways: true}
  - {from: north13, to: north14, both_ways: true}
  - {from: north14, to: north15, both_ways: true}
  - {from: south0, to: west1, both_ways: true}
  - {from: west1, to: west2, both_ways: true}
  - {from: west2, to: west3, both_ways: true}
  - {from: west3, to: west4, both_ways: true}
  - {from: west4, to: north0, both_ways: true}
  - {from: south7, to: atrium1, both_ways: true, fail: 0.002}
  - {from: atrium1, to: atrium2, both_ways: true, fail: 0.002}
  - {from: atrium2, to: atrium3, both_ways: true, fail: 0.002}
  - {from: atrium3, to: atrium4, both_ways: true, fail: 0.002}
  - {from: atrium4, to: north7, both_ways: true, fail: 0.002}
  - {from: south15, to: east1, both_ways: true}
  - {from: east1, to: east2, both_ways: true}
  - {from: east2, to: east3, both_ways: true}
  - {from: east3, to: east4, both_ways: true}
  - {from: east4, to: north15, both_ways: true}
  - {from: south2, to: desk1, both_ways: true}
  - {from: desk1, to: desk2, both_ways: true}
  - {from: south3, to: desk3, both_ways: true}
  - {from: desk3, to: desk4, both_ways: true}
  - {from: south4, to: desk5, both_ways: true}
  - {from: desk5, to: desk6, both_ways: true}
  - {from: south5, to: desk7, both_ways: true}
  - {from: desk7, to: desk8, both_ways: true}
  - {from: south9, to: desk9, both_ways: true}
  - {from: desk9, to: desk10, both_ways: true}
  - {from: south10, to: desk11, both_ways: true}
  - {from: desk11, to: desk12, both_ways: true}
  - {from: south11, to: desk13, both_ways: true}
  - {from: desk13, to: desk14, both_ways: true}
  - {from: south12, to: desk15, both_ways: true}
  - {from: desk15, to: desk16, both_ways: true}
  - {from: south13, to: desk17, both_ways: true}
  - {from: desk17, to: desk18, both_ways: true}
  - {from: north2, to: desk19, both_ways: true}
  - {from: desk19, to: desk20, both_ways: true}
  - {from: north3, to: desk21, both_ways: true}
  - {from: desk21, to: desk22, both_ways: true}
  - {from: north4, to: desk23, both_ways: true}
  - {from: desk23, to: desk24, both_ways: true}
  - {from: north5, to: desk25, both_ways: true}
  - {from: desk25, to: desk26, both_ways: true}
  - {from: north9, to: desk27, both_ways: true}
  - {from: desk27, to: desk28, both_ways: true}
  - {from: north10, to: desk29, both_ways: true}
  - {from: desk29, to: desk30, both_ways: true}
  - {from: north11, to: desk31, both_ways: true}
  - {from: desk31, to: desk32, both_ways: true}
  - {from: north12, to: desk33, both_ways: true}
  - {from: desk33, to: desk34, both_ways: true}
  - {from: north13, to: desk35, both_ways: true}
  - {from: desk35, to: desk36, both_ways: true}
  - {from: desk4, to: desk22, both_ways: true, time: 18, fail: 0.01}
  - {from: desk14, to: desk32, both_ways: true, time: 18, fail: 0.01}
  - {from: south3, to: lab_entry, both_ways: true, time: 10, guard: lab_door}
  - {from: lab_entry, to: lab, both_ways: true}
  - {from: lab, to: lab_left, both_ways: true}
  - {from: lab, to: lab_right, both_ways: true}
  - {from: south11, to: store_entry, both_ways: true, time: 10, guard: store_door}
  - {from: store_entry, to: store, both_ways: true}
  - {from: store, to: store_left, both_ways: true}
  - {from: store, to: store_right, both_ways: true}
  - {from: north4, to: boardroom_entry, both_ways: true, time: 10, guard: boardroom_door}
  - {from: boardroom_entry, to: boardroom, both_ways: true}
  - {from: boardroom, to: boardroom_left, both_ways: true}
  - {from: boardroom, to: boardroom_right, both_ways: true}
  - {from: north12, to: studio_entry, both_ways: true, time: 10, guard: studio_door}
  - {from: studio_entry, to: studio, both_ways: true}
  - {from: studio, to: studio_left, both_ways: true}
  - {from: studio, to: studio_right, both_ways: true}
  - {from: south0, to: dock_west, both_ways: true}
  - {from: north15, to: dock_east, both_ways: true}
