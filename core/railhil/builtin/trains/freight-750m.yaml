# Each value is marked published, fitted or assumed. What is left out takes its default; docs/air.md marks the air's.
format: 1
name: freight-750m
description: An invented freight train of 750 m and 2,250 t, with a flowing brake pipe and finite air
max_speed: 100 km/h                    # assumed
service_deceleration: 0.7 m/s2         # assumed
emergency_deceleration: 0.7 m/s2       # assumed: emergency is quicker than full service, and no stronger
driving_deceleration: 0.3 m/s2         # assumed
free_running_time: 7 s                 # assumed
brake_ceiling: 1                       # assumed: a pipe cannot ask for more than full service
brake_pipe:
  mode: P                              # assumed
  flow: {}                             # published, but for the running pressure and the reservoirs' choke
air_supply: {}                         # published reservoirs of 107 l, and an assumed compressor
vehicles:
  locomotive:
    mass: 90 t                         # assumed
    length: 19.2 m                     # assumed
    wheel_diameter: 1.25 m             # assumed
    rotating_mass: 2000 kg             # assumed
    brake:
      <<: &brake
        service_pressure: 380 kPa      # published
        max_pressure: 380 kPa          # published
        dead_time: 0.05 s              # assumed: the distributor is most of the delay
        lag: 0.1 s                     # assumed
        cylinder_volume: 5.5 l         # assumed: full service leaves the reservoir 0.4 bar above the cylinders
      independent: true                # assumed
    motor:                             # assumed
      max_power: 1400 kW
      max_force: 75 kN
    resistance: {constant: 23 N/t}     # assumed
    coupler: &coupler                  # assumed
      slack: 25 mm
      stiffness: 6 MN/m
      hysteresis: 0.4
  wagon:
    mass: 60 t                         # assumed
    length: 20.3 m                     # assumed
    wheel_diameter: 0.92 m             # assumed
    brake:
      <<: *brake
      friction_scatter: 5 percent      # assumed
    resistance:                        # assumed
      constant: 14 N/t
      drag: 1.2 kg/m
    coupler: *coupler
formation: [locomotive, {vehicle: wagon, count: 36}]  # assumed
sensors:
  speed_sensors: [1]                   # assumed
