# The layout, scales and ranges are assumed: no real board was copied.
format: 1
name: trdp-6car
description: The six-car unit on one TRDP device
train: emu-6car
boards:
  unit:
    driver: trdp
    address: 127.0.0.1:17225
    options: {listen: "127.0.0.1:17224", input_com_id: 1001, output_com_id: 1002}
signals:
  # Byte offsets in the input dataset
  - {signal: wheel_speed, index: 1-24, address: 0, type: int16, scale: 0.01 km/h, range: [-250 km/h, 250 km/h]}
  - {signal: cylinder_pressure, index: 1-24, address: 48, type: int16, scale: 0.1 kPa, range: [-50 kPa, 950 kPa]}
  - {signal: motor_torque, index: 5-20, address: 96, type: int16, scale: 0.1 Nm, range: [-2000 Nm, 2000 Nm]}
  - {signal: acceleration, index: 1-6, address: 128, type: int16, scale: 0.001 m/s2, range: [-30 m/s2, 30 m/s2]}
  - {signal: car_mass, index: 1-6, address: 140, type: uint16, scale: 10 kg, range: [10 t, 100 t]}
  - {signal: coupler_force, index: 1-5, address: 152, type: int16, scale: 0.1 kN, range: [-2000 kN, 2000 kN]}
  - {signal: regeneration_available, address: 162, type: bool8}
  - {signal: watchdog_tripped, address: 163, type: bool8}
  - {signal: board_life, address: 164, type: uint8}
  # Byte offsets in the output dataset
  - {signal: cylinder_demand, index: 1-24, address: 0, type: uint16, scale: 0.1 kPa, range: [0 kPa, 900 kPa], safe: 420 kPa}
  - {signal: traction_torque, index: 5-20, address: 48, type: uint16, scale: 0.1 Nm, range: [0 Nm, 2000 Nm], safe: 0 Nm}
  - {signal: regeneration_torque, index: 5-20, address: 80, type: uint16, scale: 0.1 Nm, range: [0 Nm, 2000 Nm], safe: 0 Nm}
  - {signal: valve, index: 1-24, address: 112, type: uint8, range: [1, 3], safe: 1}
  - {signal: emergency, address: 136, type: bool8, scale: -1, offset: 1, safe: 1}  # de-energise to brake
  - {signal: gateway_life, address: 137, type: uint8}
