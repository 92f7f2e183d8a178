# The layout, scales and ranges are assumed: no real board was copied.
format: 1
name: modbus-6car
description: The six-car unit on two Modbus TCP couplers
train: emu-6car
boards:
  brakes:
    driver: modbus
    address: 127.0.0.1:15020
  traction:
    driver: modbus
    address: 127.0.0.1:15021
signals:
  # Input registers of brakes
  - {signal: wheel_speed, index: 1-24, board: brakes, address: 0x0000, type: int16, scale: 0.01 km/h, range: [-250 km/h, 250 km/h]}
  - {signal: cylinder_pressure, index: 1-24, board: brakes, address: 0x0018, type: uint16, converter: wago-750-455, range: [-50 kPa, 950 kPa]}
  - {signal: watchdog_tripped, board: brakes, address: 0x0030, type: bool8}
  - {signal: board_life, board: brakes, address: 0x0031, type: uint8}
  # Output registers of brakes
  - {signal: cylinder_demand, index: 1-24, board: brakes, address: 0x0800, type: uint16, scale: 0.1 kPa, range: [0 kPa, 900 kPa], safe: 420 kPa}
  - {signal: valve, index: 1-24, board: brakes, address: 0x0818, type: uint8, range: [1, 3], safe: 1}
  - {signal: emergency, board: brakes, address: 0x0830, type: bool8, scale: -1, offset: 1, safe: 1}  # de-energise to brake
  - {signal: gateway_life, board: brakes, address: 0x0831, type: uint8}
  # Input registers of traction
  - {signal: motor_torque, index: 5-20, board: traction, address: 0x0000, type: int16, scale: 0.1 Nm, range: [-2000 Nm, 2000 Nm]}
  - {signal: acceleration, index: 1-6, board: traction, address: 0x0010, type: int16, scale: 0.001 m/s2, range: [-30 m/s2, 30 m/s2]}
  - {signal: car_mass, index: 1-6, board: traction, address: 0x0016, type: uint16, scale: 10 kg, range: [10 t, 100 t]}
  - {signal: coupler_force, index: 1-5, board: traction, address: 0x001C, type: int16, scale: 0.1 kN, range: [-2000 kN, 2000 kN]}
  - {signal: regeneration_available, board: traction, address: 0x0021, type: bool8}
  - {signal: watchdog_tripped, board: traction, address: 0x0022, type: bool8}
  - {signal: board_life, board: traction, address: 0x0023, type: uint8}
  # Output registers of traction
  - {signal: traction_torque, index: 5-20, board: traction, address: 0x0800, type: uint16, scale: 0.1 Nm, range: [0 Nm, 2000 Nm], safe: 0 Nm}
  - {signal: regeneration_torque, index: 5-20, board: traction, address: 0x0810, type: uint16, scale: 0.1 Nm, range: [0 Nm, 2000 Nm], safe: 0 Nm}
  - {signal: gateway_life, board: traction, address: 0x0820, type: uint8}
