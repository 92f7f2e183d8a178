# `make up REALTIME=1` adds this. A service asks for priority 19 during a real-time run; the limit lets it.
x-allowed: &allowed
  ulimits:
    rtprio: {soft: 20, hard: 20}

services:
  gateway: *allowed
  plant: *allowed
  deceleration: *allowed
  slide: *allowed
  readhesion: *allowed
  # Redis never asks, so it is started with its priority. Every hop passes through it, so it goes first.
  redis:
    <<: *allowed
    entrypoint: [chrt, --fifo, --reset-on-fork, "20"]
