# The experiment of Sakanishi, Lin, Suda, Yokoe, Fujimoto and Kishida: open loop, with constant torque.
format: 1
description: Two cars brake from 110 km/h on a wet rail that each wheel wipes for the next
train: emu-2car
rail:
  condition: wet
  model: sakanishi
  friction: 0.055                # published, as are the next three
  peak_gain: 1.865
  peak_creep: 2 percent
  axle_ratios: [1, 1.0167, 1.0624, 1.1144, 1.1550, 1.1972, 1.2409, 1.2862]
  decay: 0.2 s/m                 # assumed: past its peak, friction falls as on Polach's wet rail
seed: 1
start: {speed: 110 km/h}
driver:
  - {at: 5 s, brake: 3.9 km/h/s}
control:
  deceleration: {law: open, allocation: graded, train_wide_slide_control: false}
  slide: {law: threshold, acts_on: bogie}
expect:
  stop_distance: {min: 440 m, max: 458 m}
  slide_events: {max: 0}
