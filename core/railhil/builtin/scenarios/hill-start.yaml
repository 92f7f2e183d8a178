format: 1
description: Both bodies of the locomotive start 1,100 t up 25 permille, from the holding brake
train: eh200
track: {gradient: 25 permille}
rail: dry
seed: 1
driver:
  - {at: 0 s, brake: 0.6 m/s2}
  - {at: 2 s, traction: 1}
control:
  readhesion: {full_notch_mu: 0.32}
until: 30 s
expect:
  rollback: {max: 0.01 m}
  final_speed: {min: 5 km/h}
  interventions: {max: 0}
