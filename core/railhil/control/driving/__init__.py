"""The `fastest` driver: full power up to each speed limit, and one steady brake application for each lower one or stop.

It works the same handles as a person, from the odometry, the balises and its knowledge of the route.
"""

from railhil.control.driving.driver import FastestDriver

__all__ = ["FastestDriver"]
