# The layout, scales and ranges are assumed: no real board was copied.
format: 1
name: can-6car
description: The six-car unit on one CAN bus, reached through socketcand
train: emu-6car
boards:
  unit:
    driver: can
    address: 127.0.0.1:29536
    options: {dbc: can-6car.dbc, interface: socketcand, channel: can0}
signals:
  - {signal: wheel_speed, index: 1-24, address: "WheelSpeed_{n}", scale: 1 km/h, range: [-250 km/h, 250 km/h]}
  - {signal: cylinder_pressure, index: 1-24, address: "CylinderPressure_{n}", scale: 1 kPa, range: [-50 kPa, 950 kPa]}
  - {signal: motor_torque, index: 5-20, address: "MotorTorque_{n}", scale: 1 Nm, range: [-2000 Nm, 2000 Nm]}
  - {signal: acceleration, index: 1-6, address: "Acceleration_{n}", scale: 1 m/s2, range: [-30 m/s2, 30 m/s2]}
  - {signal: car_mass, index: 1-6, address: "CarMass_{n}", scale: 1 kg, range: [10 t, 100 t]}
  - {signal: coupler_force, index: 1-5, address: "CouplerForce_{n}", scale: 1 kN, range: [-2000 kN, 2000 kN]}
  - {signal: regeneration_available, address: RegenerationAvailable}
  - {signal: watchdog_tripped, address: WatchdogTripped}
  - {signal: board_life, address: BoardLife}
  - {signal: cylinder_demand, index: 1-24, address: "CylinderDemand_{n}", scale: 1 kPa, range: [0 kPa, 900 kPa], safe: 420 kPa}
  - {signal: traction_torque, index: 5-20, address: "TractionTorque_{n}", scale: 1 Nm, range: [0 Nm, 2000 Nm], safe: 0 Nm}
  - {signal: regeneration_torque, index: 5-20, address: "RegenerationTorque_{n}", scale: 1 Nm, range: [0 Nm, 2000 Nm], safe: 0 Nm}
  - {signal: valve, index: 1-24, address: "Valve_{n}", range: [1, 3], safe: 1}
  - {signal: emergency, address: Emergency, scale: -1, offset: 1, safe: 1}  # de-energise to brake
  - {signal: gateway_life, address: GatewayLife}
