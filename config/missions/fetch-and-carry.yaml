version: 1
kind: service
summary: A robot takes a parcel from the lab to the studio, brings it back if nobody takes it, and parks.
task: F ((retrieved=no | delivered=yes | returned=yes) & F parking)
start: dock_west
map: ../../maps/centre.yaml
guards:
  lab_door: {p: 0.95, time: 20}
  store_door: {p: 0.6, time: 20}
  boardroom_door: {p: 0.7, time: 20}
  studio_door: {p: 0.9, time: 20}
features:
  retrieved: {values: [untried, no, yes], initial: untried}
  delivered: {values: [untried, no, yes], initial: untried}
  returned: {values: [untried, no, yes], initial: untried}
actions:
  - name: retrieve
    at: lab_left
    pre: {retrieved: untried}
    time: 30
    skill: speak_and_wait
    arguments: {text: "Please put the parcel in my basket, then press the button."}
    outcomes:
      - {name: pressed, p: 0.85, set: {retrieved: yes}}
      - {name: ignored, p: 0.15, set: {retrieved: no}}
  - name: deliver
    at: studio_right
    pre: {retrieved: yes, delivered: untried}
    time: 30
    skill: speak_and_wait
    arguments: {text: "Here is a parcel for you. Take it, then press the button."}
    outcomes:
      - {name: pressed, p: 0.75, set: {delivered: yes}}
      - {name: ignored, p: 0.25, set: {delivered: no}}
  - name: give_back
    at: lab_left
    pre: {delivered: no, returned: untried}
    time: 30
    skill: speak_and_wait
    arguments: {text: "Nobody took your parcel. Take it back, then press the button."}
    outcomes:
      - {name: pressed, p: 0.9, set: {returned: yes}}
      - {name: ignored, p: 0.1, set: {returned: no}}
