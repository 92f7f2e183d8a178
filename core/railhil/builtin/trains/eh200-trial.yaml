# Each value is marked published, fitted or assumed. What is left out takes its default, which is assumed.
format: 1
name: eh200-trial
description: The EH200 as in the sprayed-rail trial, with only its front body driven and a load like 650 t
max_speed: 110 km/h                    # assumed
service_deceleration: 0.6 m/s2         # assumed
emergency_deceleration: 0.8 m/s2       # assumed
vehicles:
  idle_body: &body
    mass: 66.9 t                       # published: 164 kN an axle
    length: 12.5 m                     # assumed
    wheel_diameter: 1.12 m             # published
    rotating_mass: 1946 kg             # published
    axle_spacing: 2.5 m                # published
    bogie_spacing: 6.4 m               # published
    link_height: 0.22 m                # published
    coupler: {height: 0.88 m}          # published
    brake: {independent: true}
  body:
    <<: *body
    motor:
      gear_ratio: 5.125                # published
      max_force: 65 kN                 # assumed
      max_power: 565 kW                # assumed
      lag: 0.05 s                      # assumed
  wagons:
    mass: 650 t                        # published
    length: 40 m                       # assumed
    rotating_mass: 2 t                 # assumed
formation: [body, idle_body, wagons]   # published
sensors:
  speed_sensors: [1, 2]                # assumed: on the locomotive only
  accelerometers: [1, 2]               # assumed
  load_error: 0                        # assumed: the trial's masses are known
