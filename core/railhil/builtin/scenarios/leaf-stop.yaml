format: 1
description: A full service stop from 100 km/h that runs onto leaves, with friction falling to 0.03 under all axles
train: emu-6car
rail:
  - {condition: wet}
  - {from: 100 m, condition: leaves, friction: 0.03}
seed: 1
start: {speed: 100 km/h}
driver:
  - {at: 1 s, brake: 4.0 km/h/s}
control:
  slide: {law: fuzzy, acts_on: axle}
until: stopped
expect:  # assumed limits, which claim no standard; change them to yours
  max_lock_time: {max: 0.4 s}
  max_deep_slide_time: {max: 3 s}
  max_vent_time: {max: 10 s}
  false_standstill_time: {max: 0 s}
