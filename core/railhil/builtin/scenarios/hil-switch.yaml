format: 1
description: The service stop, handed from the twin to emulated boards and back in mid-stop
train: emu-6car
track: {gradient: -10 permille}
rail: dry
seed: 1
start: {speed: 100 km/h}
actual: {brake_friction: 0.95, mass: 1.05}
driver:
  - {at: 1 s, brake: 4.0 km/h/s}
faults:
  - {at: 12 s, regeneration: lost}
control:
  deceleration: {law: profile, allocation: even}
io: {map: trdp-6car, emulate: true}
source: twin
switches:
  - {at: 0.5 s, to: hardware}
  - {at: 5 s, to: shadow}
  - {at: 18 s, to: twin}
until: stopped
expect:
  distance_error: {min: -2 percent, max: 2 percent}
