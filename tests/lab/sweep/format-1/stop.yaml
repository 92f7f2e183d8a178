format: 1
train: ../../released/format-1/train.yaml
rate: 25 Hz
start: {speed: 10 km/h}
driver: [{brake: 1 m/s2}]
faults: [{at: 1 s, brake_weak: {car: 1}}]
expect: {stop_distance: {max: 50 m}}
