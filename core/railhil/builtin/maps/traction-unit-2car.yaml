# The layout, scales and ranges are assumed: no real unit was copied.
format: 1
name: traction-unit-2car
description: For the hybrid source only; a traction control unit for the first car, on TRDP
train: emu-2car
boards:
  tcu:
    driver: trdp
    address: 127.0.0.1:17225
    options: {listen: "127.0.0.1:17224"}
signals:
  - {signal: traction_request, index: 3-4, address: 0, scale: 1 Nm, hybrid: true}
  - {signal: board_life, address: 4, type: uint8}

  - {signal: traction_demand, address: 0, scale: 0.001, safe: 0, hybrid: true}
  - {signal: twin_wheel_speed, index: 1-4, address: 2, type: uint16, scale: 0.1 Hz, safe: 0 Hz, hybrid: true}
  - {signal: gateway_life, address: 10, type: uint8}
