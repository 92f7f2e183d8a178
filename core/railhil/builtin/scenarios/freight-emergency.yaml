# The last experiment of Hijikata and Nishimura.
format: 1
description: Eighteen cars brake in emergency from 75 km/h
train: freight-18
start: {speed: 75 km/h}
driver:
  - {at: 5 s, brake: emergency}
control:
  deceleration: {law: open}
expect:
  stop_distance: {max: 600 m}
  faulty_cars: {excludes: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18]}
