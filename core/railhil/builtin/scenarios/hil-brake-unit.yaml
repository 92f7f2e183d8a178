format: 1
description: An emulated brake control unit stops the twin, in place of our deceleration controller
train: emu-2car
start: {speed: 40 km/h}
driver:
  - {at: 1 s, brake: 1 m/s2}
io: {map: brake-unit-2car, emulate: true}
source: hybrid
expect:
  distance_error: {min: -10 percent, max: 10 percent}
