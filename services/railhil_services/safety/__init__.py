"""What the gateway, the plant and the boards all do when something is lost: the watchdog and the emergency brake."""
