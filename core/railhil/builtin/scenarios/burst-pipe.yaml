format: 1
description: A hose bursts in the middle of a coasting 750 m freight train, which brakes by itself
train: freight-750m
rate: 50 Hz
start: {speed: 80 km/h}
faults:
  - {at: 2 s, pipe_burst: {car: 18}}
until: stopped
expect:  # assumed limits, which claim no standard; change them to yours
  max_coupler_force: {max: 850 kN}
  final_speed: {max: 0.1 km/h}
