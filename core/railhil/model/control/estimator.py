"""Settings of the brake-force estimator. Errors are standard deviations."""

from railhil.model import units as u
from railhil.model.control.own import RoleSettings
from railhil.model.train import Spread


class EstimatorSettings(RoleSettings):
    mass_error: Spread | None = None  # of each car; if left out, that of the train's load sensors
    rotating_mass_error: u.Fraction | None = None  # if left out, 25 percent for a log, and none on the rig
    gauge_gain_error: Spread = 0.0
    # A brake is weak below this share of its design force. If left out, it follows from the cars' friction scatter.
    weak_below: u.Fraction | None = None
