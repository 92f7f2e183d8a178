# Each value is marked published, fitted or assumed. What is left out takes its default, which is assumed.
# The fits are to the torque table and the graded stop of Sakanishi, Lin, Suda, Yokoe, Fujimoto and Kishida.
format: 1
name: emu-2car
description: Two-car unit of the wet-rail allocation study, with a brake of constant friction
max_speed: 110 km/h                    # published
service_deceleration: 3.9 km/h/s       # published
free_running_time: 0.59 s              # fitted to the graded stop's 449 m
nose_drag: 0                           # assumed: the study names no running resistance
vehicles:
  front: &car
    mass: 42.65 t                      # fitted to the sum of the even torques, with the wheels and rotating mass below
    wheel_diameter: 0.86 m             # assumed
    rotating_mass: 450 kg              # assumed
    link_height: [0.51 m, 0.74 m]      # fitted to the graded torques: load transfer within each bogie
    centre_height: 1.55 m              # fitted to the graded torques: load transfer between the bogies
    brake:
      shoe: constant                   # published: the torque is constant
      wet_factor: 1                    # published: the torque is the same on a wet rail
      dead_time: 0.14 s                # fitted to the free-running time, with the lag
      lag: 0.2 s                       # fitted
    resistance: {constant: 0, drag: 0} # assumed
    motor:
      axles: [3, 4]                    # assumed
      max_force: 18 kN                 # assumed
      max_power: 270 kW                # assumed
  rear:
    <<: *car
    link_height: [0.74 m, 0.51 m]      # fitted: the front car, turned round
formation: [front, rear]               # published
