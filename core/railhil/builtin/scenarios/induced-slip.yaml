format: 1
description: Adhesion falls under the leading bogie and axle 1 slips. Without suppression, its torque cut makes axle 2 slip
train: eh200-trial
rail: {model: yamashita, friction: 0.45}
seed: 1
start: {speed: 10 km/h}
driver:
  - {at: 0 s, traction: 1}
faults:
  - {at: 8 s, adhesion: {axles: [1, 2], friction: 0.338}}
control:
  # 55 kN on each axle, as published.
  readhesion: {full_notch_mu: 0.332, load_compensation: false, suppression: true}
until: 10 s
expect:
  slipped_axles: {includes: [1], excludes: [2]}
