"""The brake force of each car, after Hijikata and Nishimura. docs/estimator.md gives the equations."""

from railhil.control.estimator.balance import Sample
from railhil.control.estimator.estimator import PERIOD, Estimator
from railhil.control.estimator.live import LiveEstimator

__all__ = ["PERIOD", "Estimator", "LiveEstimator", "Sample"]
