"""The gateway: it owns the clock and is the only writer to the actuators."""
