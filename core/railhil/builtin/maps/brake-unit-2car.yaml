# The layout, scales and ranges are assumed: no real unit was copied.
format: 1
name: brake-unit-2car
description: For the hybrid source only; a brake control unit for both cars, on Modbus TCP
train: emu-2car
boards:
  bcu: {driver: modbus, address: 127.0.0.1:5020}
signals:
  - {signal: cylinder_request, index: 1-8, address: 0, scale: 0.1 kPa, range: [0 kPa, 900 kPa], hybrid: true}

  - {signal: brake_demand, address: 0x800, scale: 0.001 m/s2, safe: 1 m/s2, hybrid: true}
  - {signal: twin_car_mass, index: 1-2, address: 0x801, scale: 10 kg, safe: 0 kg, hybrid: true}
