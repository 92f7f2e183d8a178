# The layout, scales and ranges are assumed: no real unit was copied.
format: 1
name: slide-unit-6car
description: For the hybrid source only; a slide-protection unit for the first two cars, on TRDP
train: emu-6car
boards:
  wsp:
    driver: trdp
    address: 127.0.0.1:17225
    options: {listen: "127.0.0.1:17224"}
signals:
  - {signal: valve_request, index: 1-8, address: 0, type: uint8, range: [1, 3], hybrid: true}
  - {signal: board_life, address: 8, type: uint8}

  - {signal: twin_wheel_speed, index: 1-8, address: 0, scale: 0.01 km/h, safe: 0, hybrid: true}
  - {signal: gateway_life, address: 16, type: uint8}
