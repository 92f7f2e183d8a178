format: 1
description: An emulated traction control unit drives the first car over a slippery patch; our service keeps the second
train: emu-2car
driver:
  - {at: 0.5 s, traction: 1}
faults:
  - {at: 5 s, adhesion: {axles: [3, 4], friction: 0.06}}
  - {at: 8 s, adhesion: {axles: [3, 4]}}
until: 11 s
io: {map: traction-unit-2car, emulate: true}
source: hybrid
