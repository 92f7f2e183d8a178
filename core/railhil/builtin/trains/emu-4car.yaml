# Each value is marked published, fitted or assumed. What is left out takes its default, which is assumed.
# The published ones are those of RSSB's sanding trial T1107, at second hand.
format: 1
name: emu-4car
description: Four-car electric unit with two variable-rate sanders for running forwards
max_speed: 160 km/h                    # assumed
service_deceleration: 0.9 m/s2         # published: the trial's demand
emergency_deceleration: 1.2 m/s2       # assumed
vehicles:
  trailer:
    mass: 40 t                         # assumed
    length: 20 m                       # assumed
    brake: &brake
      shoe: constant                   # assumed: discs
      wet_factor: 1                    # assumed
  motor:
    mass: 45 t                         # assumed
    length: 20 m                       # assumed
    brake: *brake
    motor:
      axles: [3, 4]                    # assumed
      max_force: 22 kN                 # assumed
      max_power: 280 kW                # assumed
formation: [motor, motor, trailer, motor]  # assumed, but for their number
sanders:
  - {axle: 3, rate: variable}          # published
  - {axle: 7, rate: variable}          # assumed: where the second one is
