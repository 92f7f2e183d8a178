format: 1
train: train.yaml
boards:
  wsp:
    driver: trdp
    address: 127.0.0.1:17225                 # the unit's
    options: {listen: "127.0.0.1:17224"}     # the rig's
signals:
  # From the unit: 1 applies, 2 holds and 3 vents
  - {signal: valve_request, index: 1-4, address: 0, type: uint8, range: [1, 3], hybrid: true}
  - {signal: board_life, address: 4, type: uint8}
  # To the unit
  - {signal: twin_wheel_speed, index: 1-4, address: 0, scale: 0.01 km/h, safe: 0, hybrid: true}
  - {signal: gateway_life, address: 8, type: uint8}
