# Each value is marked published, fitted or assumed. What is left out takes its default, which is assumed.
format: 1
name: emu-6car
description: Six-car electric unit after the Odakyu 60000, with four motor cars and two trailers
max_speed: 120 km/h                    # assumed
service_deceleration: 4.0 km/h/s       # published
emergency_deceleration: 4.7 km/h/s     # published
free_running_time: 1.2 s               # published
brake_ceiling: 1.4                     # assumed
nose_drag: 0.0202 kgf/(km/h)2          # published: the multiple-unit formula's 0.028, less one car's 0.0078
vehicles:
  trailer:
    mass: 36 t                         # assumed
    length: 20 m                       # published
    rotating_mass: 450 kg              # assumed
    brake: &brake
      shoe: composite                  # assumed
      dead_time: 0.3 s                 # assumed
      lag: 0.4 s                       # assumed
      wet_factor: 0.85                 # assumed
    resistance:                        # published: the multiple-unit formula
      constant: 0.78 kgf/t
      linear: 0.0028 kgf/t/(km/h)
      drag: 0.0078 kgf/(km/h)2
      starting: 30 N/t
  motor:
    mass: 42 t                         # assumed
    length: 20 m                       # published
    rotating_mass: 1000 kg             # assumed
    brake: *brake
    motor:
      max_power: 190 kW                # published
      max_force: 12 kN                 # assumed
      gear_ratio: 4.16                 # assumed
      regeneration_force: 13 kN        # assumed
      regeneration_power: 260 kW       # assumed
    resistance:                        # published: the multiple-unit formula
      constant: 1.65 kgf/t
      linear: 0.0247 kgf/t/(km/h)
      drag: 0.0078 kgf/(km/h)2
      starting: 30 N/t
formation: [trailer, {vehicle: motor, count: 4}, trailer]  # published
