# Every limit is assumed, and claims no standard. To change them: railhil new programme FILE --from traction
format: 1
description: Re-adhesion control in starts on dry, wet and changing rail, on a hill, backwards and with a dead sensor
scenario:
  train: eh200
  driver: [{at: 0 s, brake: release, traction: 1}]
  until: 30 s

expect:
  max_spin: {max: 15 km/h}
  rollback: {max: 0.05 m}
  traction_used: {min: 80 percent}

findings:
  max_spin: It lets wheels spin
  traction_used: It gives up pull that the rail would carry
  slip_events: Wheels slip where they need not
  slip_work: It grinds wheel and rail
  rollback: It lets the train roll back
  final_speed: The train gains too little speed
  mean_tractive_force: It does not follow the driver's handle

# Friction is a share of what the motors' full force asks of the rail, so that each case is as hard for any train.
cases:
  dry:
    description: A start at full notch on dry rail, which gives the base pull and speed
    needs: [motor]
    expect:
      traction_used: {min: 95 percent, max: 103 percent}

  half-notch:
    description: The same at half notch, where no wheel should slip
    needs: [motor]
    set: {driver: [{at: 0 s, brake: release, traction: 0.5}]}
    expect:
      traction_used: {min: 95 percent, max: 103 percent}
      slip_events: {max: 0}
      mean_tractive_force: {min: 0.4, max: 0.6, times: dry}

  wet:
    description: Starts on a sprayed rail whose adhesion varies, and falls sharply once a wheel slips
    matrix:
      place:
        first place: {start.position: 0 m}
        second place: {start.position: 3 km}
    set: {rail: &sprayed {condition: wet, model: yamashita, friction: 0.8 * $traction_adhesion, variation: 0.1}}

  broad-peak:
    description: A start on a wet rail whose force peaks at a deep creep
    set: {rail: {condition: wet, friction: 0.75 * $traction_adhesion}}

  leaves:
    description: A start on leaves that carry a quarter of the motors' force
    set: {rail: {condition: leaves, friction: 0.25 * $traction_adhesion}}
    expect:
      traction_used: {min: 60 percent}

  at-speed:
    description: Full notch at 30 km/h on a poor rail
    set:
      start.speed: 30 km/h
      rail: {condition: wet, model: yamashita, friction: 0.4 * $traction_adhesion, variation: 0.1}

  sudden-change:
    description: The rail turns slippery under all axles for three seconds, and the pull must come back
    set:
      faults:
        - {at: 8 s, rail: {condition: wet, model: yamashita, friction: 0.4 * $traction_adhesion}}
        - {at: 11 s, rail: dry}
    expect:
      traction_used: {min: 75 percent}

  hill-start:
    description: A start from the brake, on a sprayed climb that takes half of the motors' force
    set:
      track.gradient: 0.5 * $stalling_gradient
      rail: *sprayed
      driver: [{at: 0 s, brake: $service_deceleration}, {at: 2 s, traction: 1}]
    expect:
      final_speed: {min: 0.1, times: dry}

  reverse:
    description: A start backwards on the sprayed rail
    set:
      rail: *sprayed
      driver: [{at: 0 s, direction: reverse, brake: release, traction: 1}]

  failed-sensor:
    description: A driven axle's speed sensor is dead on the sprayed rail, and its wheels must not spin unseen
    set:
      rail: *sprayed
      faults: [{at: 0 s, speed_sensor: {axle: $first_driven_axle, mode: dead}}]
    expect:
      traction_used: {min: 70 percent}
