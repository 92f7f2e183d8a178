# The first experiment of Hijikata and Nishimura.
format: 1
description: The locomotive's brake alone stops five wagons from 25 km/h
train: freight-6
start: {speed: 25 km/h}
driver:
  - {at: 5 s, independent_brake: 0.533}  # fitted to the published 60 kN
control:
  deceleration: {law: open}
expect:
  faulty_cars: {excludes: [1, 2, 3, 4, 5, 6]}
