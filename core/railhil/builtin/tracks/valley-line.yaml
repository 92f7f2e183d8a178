format: 1
name: valley-line
description: An invented line of 3 km with two stations, a slow curve and a descent
sections:
  - {from: 0 m, speed_limit: 80 km/h}
  - {from: 600 m, gradient: 12 permille, speed_limit: 80 km/h}
  - {from: 1300 m, gradient: -20 permille, speed_limit: 70 km/h}
  - {from: 2100 m, gradient: -5 permille, radius: 300 m, speed_limit: 45 km/h}
  - {from: 2400 m, speed_limit: 80 km/h}
stops: [0 m, 1100 m, 3000 m]
