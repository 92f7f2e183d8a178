format: 1
description: One bogie's brake is cut out; the estimator has to find the car
train: freight-6
start: {speed: 50 km/h}
driver:
  - {at: 5 s, brake: 0.6 m/s2}
faults:
  - {at: 0 s, brake_cut_out: {car: 3, bogie: 1}}
control:
  deceleration: {law: open}
expect:
  faulty_cars: {includes: [3], excludes: [1, 2, 4, 5, 6]}
