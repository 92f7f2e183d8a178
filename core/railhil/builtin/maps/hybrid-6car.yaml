# The layout, scales and ranges are assumed: no real board was copied.
format: 1
name: hybrid-6car
description: For the hybrid source only; one brake cylinder and a slide-protection unit for the first two cars, on TRDP
train: emu-6car
boards:
  bench:
    driver: trdp
    address: 127.0.0.1:17225
    options: {listen: "127.0.0.1:17224", input_com_id: 1001, output_com_id: 1002}
signals:
  - {signal: cylinder_pressure, address: 0, scale: 0.1 kPa, range: [-50 kPa, 950 kPa], hybrid: true}
  - {signal: valve_request, index: 1-8, address: 2, type: uint8, range: [1, 3], hybrid: true}
  - {signal: watchdog_tripped, address: 10, type: bool8}
  - {signal: board_life, address: 11, type: uint8}

  # At a raw zero, the cylinder brakes.
  - {signal: cylinder_demand, address: 0, scale: -0.1 kPa, offset: 420 kPa, range: [0 kPa, 900 kPa], safe: 420 kPa, hybrid: true}
  - {signal: twin_wheel_speed, index: 1-8, address: 2, scale: 0.01 km/h, safe: 0, hybrid: true}
  - {signal: valve, address: 18, type: uint8, range: [1, 3], safe: 1, hybrid: true}
  - {signal: gateway_life, address: 19, type: uint8}
