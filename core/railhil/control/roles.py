"""The controllers of a rig. A role's name is also that of its service, its stream and its settings."""

from collections.abc import Callable
from typing import Any, NamedTuple

from railhil.control.deceleration import DecelerationController
from railhil.control.estimator import LiveEstimator
from railhil.control.law import Law
from railhil.control.readhesion import ReadhesionController
from railhil.control.slide import SlideController
from railhil.frames import DecelerationCommand, Estimate, ReadhesionCommand, SlideCommand
from railhil.model.control import Nominal
from railhil.model.layout import Layout


class Role(NamedTuple):
    law: Callable[[Layout, float, Any], Law]
    command: type


CONTROLLERS = {
    "deceleration": Role(DecelerationController, DecelerationCommand),
    "slide": Role(SlideController, SlideCommand),
    "readhesion": Role(ReadhesionController, ReadhesionCommand),
}
# The estimator is stepped like a controller, but moves nothing, so the gateway does not wait for it.
LAWS = CONTROLLERS | {"estimator": Role(LiveEstimator, Estimate)}


def build_law(role: str, nominal: Nominal) -> Law:
    return LAWS[role].law(Layout(nominal.train), nominal.period, getattr(nominal.control, role))
