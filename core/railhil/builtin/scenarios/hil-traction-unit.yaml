format: 1
description: An emulated traction control unit drives the first car over a slippery patch; our service keeps the second
train: emu-2car
driver:
  - {at: 0.5 s, traction: 1}
  - {at: 10 s, brake: 1 m/s2}
faults:
  - {at: 5 s, adhesion: {axles: [3, 4], friction: 0.15}}
  - {at: 8 s, adhesion: {axles: [3, 4]}}
io: {map: traction-unit-2car, emulate: true}
source: hybrid
expect:
  slipped_axles: {includes: [3, 4]}
  max_spin: {max: 15 km/h}
