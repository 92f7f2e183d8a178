# Fitted by `railhil calibrate` to stop-1.csv, stop-2.csv. Intervals hold 95 %, for the masses in this file.
# The fit has seen stops from up to 94 km/h, at a mean of 176 to 316 kPa.
# Left alone: Pressure before the shoes press. That needs stops at low pressures.
# Left alone: Resistance that grows with speed. That needs coasting on a known gradient, at high and low speeds.
# Your train. Every quantity has a unit. Only `format`, `vehicles`, `formation` and each `mass` are needed;
# `railhil check THIS_FILE --resolved` shows the defaults of the rest.
format: 1
description: A three-car unit
max_speed: 120 km/h
service_deceleration: 1.0 m/s2  # full service: the brakes are sized for it
emergency_deceleration: 1.2 m/s2
free_running_time: 1.2 s  # the delay that a planned stop allows
# brake_pipe: {mode: P}            # for a train with the automatic air brake; add `flow: {}` for a long one
# air_supply: {}                   # finite air: a reservoir on each car, and a compressor
vehicles:
  motor_car:
    mass: 44 t  # as it runs, with its load
    length: 20 m
    axles: 4  # 2, 4, 6 or 8
    wheel_diameter: 860 mm
    rotating_mass: 1000 kg  # per axle, as a mass at the rim
    brake:
      shoe: composite  # composite, cast_iron or constant
      dead_time: 0.2993 s  # fitted: 0.2747 s to 0.3239 s; it was 0.3 s; was marked: from the demand to the first rise in pressure
      lag: 0.4001 s  # fitted: 0.3758 s to 0.4243 s; it was 0.4 s; was marked: from then to 63 %
    # rigging: {cylinders: 8, piston_diameter: 152 mm, lever_ratio: 3.2}
    motor:  # per driven axle, at the rim
      max_force: 14 kN
      max_power: 200 kW
      regeneration_force: 12 kN
    resistance:
      constant: 18.16 N/t  # fitted: 8.057 N/t to 28.27 N/t; it was 16 N/t
      linear: 0.24 N/t/(km/h)
      drag: 0.9584 kg/m  # fitted: 0.5121 kg/m to 1.405 kg/m; it was 1.037 kg/m
  trailer:
    mass: 35 t
    brake:  # the same as above
      shoe: composite
      dead_time: 0.2993 s  # fitted: 0.2747 s to 0.3239 s; it was 0.3 s
      lag: 0.4001 s  # fitted: 0.3758 s to 0.4243 s; it was 0.4 s
    resistance:
      constant: 13.62 N/t  # fitted: 6.043 N/t to 21.2 N/t; it was 12 N/t
      drag: 0.9244 kg/m  # fitted: 0.4939 kg/m to 1.355 kg/m; it was 1 kg/m
formation: [motor_car, {vehicle: trailer, count: 1}, motor_car]  # from the front
sensors:
  teeth: 90  # pulses for each turn of a wheel
name: mine
brake_as_tested:
  friction: 0.8498  # fitted: 0.7982 to 0.9013; it was 1
  demand_ramp: 0.998 s  # fitted: 0.9704 s to 1.026 s; it was 0 s
  cars:
    1: 0.9979  # fitted: 0.9772 to 1.019; it was 1
    2: 1.001  # fitted: 0.9805 to 1.022; it was 1
    3: 1.001  # fitted: 0.9803 to 1.022; it was 1
  speed_slope: -0.00293  # fitted: -0.02914 to 0.02329; it was 0
  force_slope: -0.0024  # fitted: -0.2396 to 0.2348; it was 0
  low_speed_rise: -0.01015  # fitted: -0.08069 to 0.06039; it was 0
nose_drag: 2.311 kg/m  # fitted: 1.235 kg/m to 3.387 kg/m; it was 2.5 kg/m
fitted:
  brake_as_tested.friction: {low: 0.7982, high: 0.9013}
  vehicles.motor_car.brake.dead_time: {low: 0.2747 s, high: 0.3239 s}
  vehicles.trailer.brake.dead_time: {low: 0.2747 s, high: 0.3239 s}
  vehicles.motor_car.brake.lag: {low: 0.3758 s, high: 0.4243 s}
  vehicles.trailer.brake.lag: {low: 0.3758 s, high: 0.4243 s}
  brake_as_tested.demand_ramp: {low: 0.9704 s, high: 1.026 s}
  brake_as_tested.cars.1: {low: 0.9772, high: 1.019}
  brake_as_tested.cars.2: {low: 0.9805, high: 1.022}
  brake_as_tested.cars.3: {low: 0.9803, high: 1.022}
  brake_as_tested.speed_slope: {low: -0.02914, high: 0.02329}
  vehicles.motor_car.resistance.constant: {low: 8.057 N/t, high: 28.27 N/t}
  vehicles.trailer.resistance.constant: {low: 6.043 N/t, high: 21.2 N/t}
  brake_as_tested.force_slope: {low: -0.2396, high: 0.2348}
  vehicles.motor_car.resistance.drag: {low: 0.5121 kg/m, high: 1.405 kg/m}
  vehicles.trailer.resistance.drag: {low: 0.4939 kg/m, high: 1.355 kg/m}
  nose_drag: {low: 1.235 kg/m, high: 3.387 kg/m}
  brake_as_tested.low_speed_rise: {low: -0.08069, high: 0.06039}
# accelerometers: [1]            # the cars that have one; all if left out
