# Your line. Each section holds until the next; what it leaves out is level, straight or without a limit.
format: 1
sections:
  - {from: 0 m, speed_limit: 100 km/h}
  - {from: 800 m, gradient: -15 permille, speed_limit: 100 km/h}    # positive is uphill
  - {from: 1500 m, radius: 400 m, speed_limit: 60 km/h}
stops: [0 m, 2200 m]               # where the front starts, and each station mark
