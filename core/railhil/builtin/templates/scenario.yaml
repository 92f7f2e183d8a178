# Your experiment. Run it with `railhil run THIS_FILE`.
format: 1
description: A service stop on a wet descent
train: emu-6car                    # built in, or a path relative to this file
track: {gradient: -10 permille}    # or a path; positive is uphill
rail: wet                          # dry, wet or leaves. Water also weakens the shoes, and the estimator will say so
seed: 1
start: {speed: 80 km/h}
actual: {brake_friction: 0.9}      # factors on the nominal train, which the controllers are not told

driver:                            # or `fastest`, on a track with stops
  - {at: 1 s, brake: 3.0 km/h/s}   # also brake: emergency or release; traction: 0 to 1
faults:
  - {at: 8 s, regeneration: lost}
control:
  deceleration: {law: profile}     # open, pi or profile

until: stopped                     # or a time
expect:                            # the run fails unless these hold
  distance_error: {min: -2 percent, max: 2 percent}
  max_lock_time: {max: 0.4 s}
