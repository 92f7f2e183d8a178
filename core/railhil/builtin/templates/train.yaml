# Your train. Every quantity has a unit. Only `format`, `vehicles`, `formation` and each `mass` are needed;
# `railhil check THIS_FILE --resolved` shows the defaults of the rest.
format: 1
description: A three-car unit
max_speed: 120 km/h
service_deceleration: 1.0 m/s2     # full service: the brakes are sized for it
emergency_deceleration: 1.2 m/s2
free_running_time: 1.2 s           # the delay that a planned stop allows
# brake_pipe: {mode: P}            # for a train with the automatic air brake; add `flow: {}` for a long one
# air_supply: {}                   # finite air: a reservoir on each car, and a compressor

vehicles:
  motor_car:
    mass: 44 t                     # as it runs, with its load
    length: 20 m
    axles: 4                       # 2, 4, 6 or 8
    wheel_diameter: 860 mm
    rotating_mass: 1000 kg         # per axle, as a mass at the rim
    brake: &brake
      shoe: composite              # composite, cast_iron or constant
      dead_time: 0.3 s             # from the demand to the first rise in pressure
      lag: 0.4 s                   # from then to 63 %
      # rigging: {cylinders: 8, piston_diameter: 152 mm, lever_ratio: 3.2}
    motor:                         # per driven axle, at the rim
      max_force: 14 kN
      max_power: 200 kW
      regeneration_force: 12 kN
    resistance: {constant: 16 N/t, linear: 0.24 N/t/(km/h), drag: 0.08 N/(km/h)2}
  trailer:
    mass: 35 t
    brake: *brake                  # the same as above

formation:                         # from the front
  - motor_car
  - {vehicle: trailer, count: 1}
  - motor_car

sensors:
  teeth: 90                        # pulses for each turn of a wheel
  # accelerometers: [1]            # the cars that have one; all if left out
