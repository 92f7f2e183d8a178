"""The controllers of a rig. A role's name is also that of its service, its stream and its settings."""

from collections.abc import Callable
from typing import Any, NamedTuple

from railhil.control.custom import OUTSIDE, OwnLaw
from railhil.control.deceleration import DecelerationController
from railhil.control.estimator import LiveEstimator
from railhil.control.law import Law
from railhil.control.readhesion import ReadhesionController
from railhil.control.slide import SlideController
from railhil.errors import InputError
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


def build_law(role: str, nominal: Nominal, own: str | None = None) -> Law:
    """`own` names a user's class to take the built-in one's place."""
    arguments = Layout(nominal.train), nominal.period, getattr(nominal.control, role)
    if own is None:
        return LAWS[role].law(*arguments)
    if own.startswith(OUTSIDE):
        raise InputError(f"an outside process for {role} needs the cluster: use --clock lockstep or realtime")
    return OwnLaw(own, LAWS[role].command, arguments)
