"""The reference speed that all controllers share."""

from railhil.control.odometry.estimator import Odometry

__all__ = ["Odometry"]
