format: 1
train: train.yaml
rate: 200 Hz
recording: {rate: 10 Hz}
control: {deceleration: {rate: 50 Hz}, slide: {rate: 100 Hz}, readhesion: {rate: 100 Hz}}
start: {speed: 6 km/h}
driver: [{brake: emergency}]
until: 1 s
expect: {max_lock_time: {max: 0.4 s}}
