# Your test programme. Run it with `railhil test THIS_FILE`, and add --law or --set train=... for your own.
format: 1
description: Emergency stops on dry rail and on leaves
scenario:                                  # what all cases start from; it takes a scenario's keys
  train: emu-2car
  driver: [{at: 1 s, brake: emergency}]
defaults:                                  # set only where the scenario or its train says nothing
  train.air_supply: {}

expect:                                    # of every case
  max_lock_time: {max: 0.4 s}
findings:                                  # what the report says when a figure misses its limit
  max_lock_time: It lets wheels lock

cases:
  dry:
    matrix:                                # one run for each combination
      start.speed: [60 km/h, $max_speed]   # $names are worked out for the train
    expect:
      valve_actions: {max: 0}

  leaves:
    set: {rail.condition: leaves}          # dotted keys, as in --set
    matrix:
      start.speed: [60 km/h, $max_speed]
      rail:                                # named choices may each set several keys
        poor: {rail.friction: 0.7 * $emergency_adhesion}
        patchy: {rail.friction: 0.7 * $emergency_adhesion, rail.variation: 0.3}
    expect:
      stop_distance: {max: 2, times: dry}  # a multiple of the dry run from the same speed
