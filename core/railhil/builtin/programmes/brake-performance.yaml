# The speeds, loads, wheels and failures, the two times, the 2.5 m/s2, the 15 % and the 40 permille follow
# Regulation (EU) 1302/2014, 4.2.4.5 to 4.2.4.8. The other limits are assumed. Passing claims no compliance.
# To change them: railhil new programme FILE --from brake-performance
format: 1
description: Emergency and service stops at each speed and load, with worn wheels and single failures, and holding on a hill
scenario:
  train: emu-2car
  start: {speed: $max_speed}
  driver: [{at: 1 s, brake: emergency}]
defaults:
  train.air_supply: {}

expect:
  max_lock_time: {max: 0.4 s}
  mean_deceleration: {max: 2.5 m/s2}
  reservoir_margin: {min: 0.3 bar}
  rollback: {max: 0.05 m}

findings:
  brake_delay: The brake begins late
  response_time: The brake builds up slowly
  mean_deceleration: It brakes too hard
  max_deceleration: The deceleration overshoots the demand
  adhesion_demand: It asks too much adhesion of an axle
  distance_error: It misses the planned distance
  stop_distance: Stops are too long
  max_lock_time: It lets wheels lock
  reservoir_margin: It runs the reservoirs too low for a full brake
  rollback: It lets the train roll back
  travelled: It does not hold the train
  air_used: It wastes air

cases:
  emergency:
    description: Emergency stops on dry, level track. A speed above the train's is lowered to its top speed
    matrix:
      start.speed: [30 km/h, 100 km/h, 120 km/h, 140 km/h, 160 km/h, 200 km/h, $max_speed]
    expect: &prompt
      brake_delay: {max: 2 s}
      response_time: {max: 5 s}

  emergency-adhesion:
    description: What an emergency stop from top speed asks of the rail, down to 30 km/h
    expect:
      adhesion_demand: {max: 15 percent}

  emergency-load:
    description: The train is lighter or heavier than its design load, and the brake must weigh it
    matrix:
      load: &loads
        light: {actual.mass: 0.85}
        heavy: {actual.mass: 1.15}
    expect:
      <<: *prompt
      stop_distance: {min: 0.9, max: 1.1, times: emergency}

  emergency-worn-wheels:
    description: All wheels are worn by 8 %
    set: {actual.wheel_diameter: [0.92]}
    expect:
      stop_distance: {min: 0.9, max: 1.1, times: emergency}

  emergency-degraded:
    description: One failure at a time, and shoes that have lost a fifth of their friction
    matrix:
      failure:
        first bogie cut out: {faults: [{brake_cut_out: {car: 1, bogie: 1}}]}
        last bogie cut out: {faults: [{brake_cut_out: {car: $cars, bogie: 2}}]}
        deceleration controller lost: {faults: [{service_lost: deceleration}]}
        reduced friction: {actual.brake_friction: 0.8}
    expect:
      stop_distance: {max: 1.4, times: emergency}

  service:
    description: Full service stops, which must keep to the planned distance
    matrix:
      start.speed: [60 km/h, $max_speed]
    set: {driver: [{at: 1 s, brake: $service_deceleration}]}
    expect: &accurate
      <<: *prompt
      distance_error: {min: -5 percent, max: 5 percent}
      max_deceleration: {max: 1.3 * $service_deceleration}

  service-disturbed:
    description: Three quarters of full service, against what the controller is not told
    set: {driver: &moderate [{at: 1 s, brake: 0.75 * $service_deceleration}]}
    matrix:
      disturbance:
        <<: *loads
        downhill: {track.gradient: -10 permille}
        uphill: {track.gradient: 10 permille}
        weak shoes: {actual.brake_friction: 0.85}
        strong shoes: {actual.brake_friction: 1.15}
        bogie cut out: {faults: [{brake_cut_out: {car: 1, bogie: 1}}], driver: [{at: 1 s, brake: 0.6 * $service_deceleration}]}
    expect:
      distance_error: {min: -5 percent, max: 5 percent}
      max_deceleration: {max: 1.0 * $service_deceleration}
      air_used: {max: 3, times: emergency}

  regeneration-lost:
    description: The air brake takes over in mid-stop
    needs: [regeneration]
    set: {driver: *moderate, faults: [{at: 10 s, regeneration: lost}]}
    expect:
      distance_error: {min: -5 percent, max: 5 percent}

  holding:
    description: A heavy train stands on 40 permille for half a minute under the full service brake
    matrix: {track.gradient: [40 permille, -40 permille]}
    set:
      start.speed: 0 km/h
      actual.mass: 1.15
      driver: [{at: 0 s, brake: $service_deceleration}]
      until: 30 s
    expect:
      mean_deceleration:
      travelled: {max: 0.05 m}

  stop-on-a-climb:
    description: A gentle stop up 25 permille, after which the holding brake must catch the train
    set:
      start.speed: 30 km/h
      track.gradient: 25 permille
      driver: [{at: 1 s, brake: 0.4 * $service_deceleration}]
      until: 50 s
