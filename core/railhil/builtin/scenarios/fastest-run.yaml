format: 1
description: The six-car unit drives a short line as fast as it may, and stops at each station
train: emu-6car
track: valley-line
driver: fastest
expect:
  stop_error: {min: -0.3 m, max: 0.3 m}
  overspeed: {max: 0.5 km/h}
