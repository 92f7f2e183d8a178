format: 1
fmu: unit.fmu
instances: bogie
parameters: {gain: 2}
inputs:
  v_axle: wheel_speed
  v_ref: {signal: reference_speed, unit: km/h}
outputs:
  magnet: {signal: valve, codes: {0: apply, 1: hold, 2: vent}}
