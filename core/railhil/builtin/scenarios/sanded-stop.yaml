format: 1
description: A stop from 55 mph on a friction of 0.02 with two variable-rate sanders, after RSSB's trial T1107
train: emu-4car
rail: {condition: leaves, friction: 0.02}
seed: 1
start: {speed: 55 mph}
driver:
  - {at: 1 s, brake: 0.9 m/s2}
control:
  deceleration: {regeneration: false}
until: stopped
expect:  # assumed limits, which claim no standard; change them to yours
  stop_distance: {max: 480 m}
  max_lock_time: {max: 0.4 s}
  max_deep_slide_time: {max: 3 s}
  max_vent_time: {max: 10 s}
