format: 1
description: Yamashita and Soeda's start on sprayed rail, with adhesion that varies along the track by seed
train: eh200-trial
# The curve's slope is published. The level and its variation are assumed.
rail: {condition: wet, model: yamashita, friction: 0.32, variation: 0.1, variation_length: 10 m}
seed: 1
driver:
  - {at: 0 s, brake: release, traction: 1}
control:
  readhesion: {full_notch_mu: 0.32, suppression: true}
until: 40 s
expect:
  final_speed: {min: 25 km/h}
  mean_tractive_force: {min: 165 kN}
