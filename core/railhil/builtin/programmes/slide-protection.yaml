# Every limit is assumed, and claims no standard. To change them: railhil new programme FILE --from slide-protection
format: 1
description: Wheel slide protection on dry, slippery and changing rail, with finite air and with faulty sensors
scenario:
  train: emu-2car
  start: {speed: 100 km/h}
  driver: [{at: 1 s, brake: emergency}]
defaults:
  train.air_supply: {}

expect:
  max_lock_time: {max: 0.4 s}
  max_deep_slide_time: {max: 3 s}
  max_vent_time: {max: 10 s}
  max_release_time: {max: 2.5 s}
  flat_energy: {max: 26 kJ}
  reservoir_margin: {min: 0.3 bar}
  false_standstill_time: {max: 0 s}

findings:
  max_lock_time: It lets wheels lock
  max_deep_slide_time: It lets wheels slide deeply for long
  max_vent_time: It leaves a cylinder vented
  max_release_time: It keeps a brake released although the wheel grips
  flat_energy: It would wear flats into the wheels
  reservoir_margin: It runs the reservoirs too low for a full brake
  false_standstill_time: The odometry takes the moving train for stopped
  valve_actions: It acts where no wheel slides
  stop_distance: Stops are too long
  adhesion_used: It leaves much of the rail's adhesion unused
  air_used: It wastes air

# Friction is a share of what the train's brake asks of the rail, so that each case is as hard for any train.
# Half of it is 0.06 for a brake of 1.2 m/s2. A perfect unit would stop in about dry / share; the limits allow 25 % more.
cases:
  dry:
    description: An emergency stop on dry rail, which gives the base distance and air
    matrix: {start.speed: [60 km/h, 100 km/h]}
    expect: &idle
      valve_actions: {max: 0}

  dry-service:
    description: A full service stop on dry rail
    set: {driver: &service [{at: 1 s, brake: $service_deceleration}]}
    expect: *idle

  low-adhesion:
    description: An emergency stop on a rail that carries two thirds of the brake
    matrix: {start.speed: [60 km/h, 100 km/h]}
    set: {rail: {condition: leaves, friction: 0.65 * $emergency_adhesion}}
    expect:
      stop_distance: {max: 2.0, times: dry}
      air_used: {max: 15, times: dry}
      adhesion_used: {min: 80 percent}

  very-low-adhesion:
    description: An emergency stop on a rail that carries under half of the brake
    matrix: {start.speed: [60 km/h, 100 km/h]}
    set: {rail: &slippery {condition: leaves, friction: 0.42 * $emergency_adhesion}}
    expect: &very-low
      stop_distance: {max: 3.0, times: dry}
      air_used: {max: 15, times: dry}
      adhesion_used: {min: 80 percent}

  service-brake:
    description: The same rail under a full service brake, with regeneration if the train has it
    set: {rail: *slippery, driver: *service}
    expect:
      stop_distance: {max: 3.0, times: dry-service}
      adhesion_used: {min: 80 percent}

  extremely-low:
    description: The full brake is on when a fifth of its adhesion is left, under all axles at once
    set:
      start.speed: 60 km/h
      faults: [{at: 4 s, rail: {condition: leaves, friction: 0.2 * $emergency_adhesion}}]
    expect:
      adhesion_used: {min: 70 percent}

  sudden-change:
    description: Dry rail, 80 m of leaves, and dry rail again, on which the brake must return promptly
    set:
      rail:
        - {condition: dry}
        - {from: 100 m, condition: leaves, friction: 0.25 * $emergency_adhesion}
        - {from: 180 m, condition: dry}
    expect:
      stop_distance: {max: 1.4, times: dry}

  long-slide:
    description: A slide of minutes, through which the air, the timers and the reference speed must last
    set: {rail: {condition: leaves, friction: 0.12 * $emergency_adhesion}}
    expect:
      adhesion_used: {min: 70 percent}

  low-speed:
    description: A slippery stop from 25 km/h, where a tachometer's teeth come seldom
    set: {start.speed: 25 km/h, rail: *slippery}
    expect:
      adhesion_used: {min: 70 percent}

  reverse:
    description: A slippery stop while running backwards
    set:
      start.speed: -40 km/h
      rail: *slippery
      driver: [{at: 0 s, direction: reverse}, {at: 1 s, brake: emergency}]
    expect:
      adhesion_used: {min: 70 percent}

  failed-sensor-dry:
    description: A speed sensor fails on dry rail, which must not cost its axle's brake
    matrix:
      sensor:
        dead: {faults: [{at: 4 s, speed_sensor: {axle: $first_sensed_axle, mode: dead}}]}
        frozen: {faults: [{at: 4 s, speed_sensor: {axle: $last_sensed_axle, mode: frozen}}]}
    expect:
      stop_distance: {max: 1.05, times: dry}

  failed-sensor-slippery:
    description: A speed sensor is dead on a slippery rail, and its axle must not lock
    set:
      start.speed: 60 km/h
      rail: *slippery
      faults: [{at: 0.5 s, speed_sensor: {axle: $last_sensed_axle, mode: dead}}]
    expect:
      stop_distance: {max: 3.0, times: dry}

  unequal-wheels-dry:
    description: Every other wheel is 3 % larger, which must not be taken for a slide
    set:
      actual.wheel_diameter: &unequal [1.015, 0.985]
      driver: &after-coasting [{at: 10 s, brake: emergency}]
    expect:
      stop_distance: {max: 1.05, times: dry}

  unequal-wheels-slippery:
    description: The same wheels on a slippery rail
    set: {start.speed: 60 km/h, actual.wheel_diameter: *unequal, rail: *slippery, driver: *after-coasting}
    expect: *very-low

  autumn:
    description: Three places on a line of patchy leaves, which sliding wheels clean
    matrix:
      place:
        first place: {start.position: 0 m}
        second place: {start.position: 3 km}
        third place: {start.position: 6 km}
    set:
      rail: {condition: leaves, friction: 0.42 * $emergency_adhesion, variation: 0.4, variation_length: 30 m, cleaning: true}
    expect:
      stop_distance: {max: 3.0, times: dry, over: mean}
      air_used: {max: 15, times: dry, over: mean}
