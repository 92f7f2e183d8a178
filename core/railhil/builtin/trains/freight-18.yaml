# Each value is marked published, fitted or assumed. What is left out takes its default, which is assumed.
format: 1
name: freight-18
description: A DF200 diesel with 17 loaded Koki container wagons, on the automatic air brake
max_speed: 110 km/h                    # assumed
service_deceleration: 0.8 m/s2         # assumed, to match the rigging below
emergency_deceleration: 0.95 m/s2      # assumed
free_running_time: 3.5 s               # assumed
brake_ceiling: 1                       # assumed: a pipe cannot ask for more than full service
brake_pipe:
  mode: P                              # assumed
  electro_pneumatic: false             # assumed
  speed: 250 m/s                       # published
vehicles:
  df200:
    mass: 96 t                         # published
    length: 19.6 m                     # assumed
    axles: 6                           # published: three bogies
    wheel_diameter: 0.91 m             # assumed
    rotating_mass: 1500 kg             # assumed
    brake:                             # assumed
      rigging: {cylinders: 6, piston_diameter: 178 mm, lever_ratio: 6.6}
      service_pressure: 380 kPa
      independent: true
    motor:
      max_power: 320 kW                # published: 1,920 kW in all
      max_force: 49 kN                 # assumed
    resistance: {constant: 23 N/t}     # assumed
    coupler: &coupler                  # assumed
      slack: 25 mm
      stiffness: 6 MN/m
      hysteresis: 0.4
  koki:
    mass: 59.2 t                       # published payload of 40.5 t, assumed tare of 18.7 t
    length: 20.4 m                     # assumed
    brake:                             # assumed
      rigging: {cylinders: 1, piston_diameter: 254 mm, lever_ratio: 10.7}
      service_pressure: 380 kPa
      friction_scatter: 5 percent
    resistance:                        # assumed
      constant: 14 N/t
      drag: 1.2 kg/m
    coupler: *coupler
formation: [df200, {vehicle: koki, count: 17}]  # published
sensors:
  speed_sensors: [1]                   # published: speed came from the locomotive's wheels
