format: 1
description: The twin with one emulated brake cylinder, and an emulated slide-protection unit on its first two cars
train: emu-6car
start: {speed: 80 km/h}
driver:
  - {at: 1 s, brake: 3.5 km/h/s}
faults:
  - {at: 5 s, adhesion: {axles: [1, 2], friction: 0.06}}
  - {at: 12 s, adhesion: {axles: [1, 2]}}
control:
  deceleration: {regeneration: false}
io: {map: hybrid-6car, emulate: true}
source: hybrid
expect:
  distance_error: {min: -2 percent, max: 2 percent}
  slid_axles: {includes: [1, 2]}
  max_lock_time: {max: 0.4 s}
