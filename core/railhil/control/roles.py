"""The controllers of a rig. A role's name is also that of its service, its stream and its settings."""

import pkgutil
from typing import NamedTuple

from railhil.control.custom import OUTSIDE, OwnLaw
from railhil.control.law import Law
from railhil.errors import InputError
from railhil.frames import DecelerationCommand, Estimate, ReadhesionCommand, SlideCommand
from railhil.model.control import Nominal
from railhil.model.layout import Layout


class Role(NamedTuple):
    law: str  # by name, so that only a process that runs a law pays for importing numba
    command: type


CONTROLLERS = {
    "deceleration": Role("railhil.control.deceleration:DecelerationController", DecelerationCommand),
    "slide": Role("railhil.control.slide:SlideController", SlideCommand),
    "readhesion": Role("railhil.control.readhesion:ReadhesionController", ReadhesionCommand),
}
# The estimator is stepped like a controller, but moves nothing, so the gateway does not wait for it.
LAWS = CONTROLLERS | {"estimator": Role("railhil.control.estimator:LiveEstimator", Estimate)}


def build_law(role: str, nominal: Nominal, own: str | None = None) -> Law:
    """`own` names a user's class to take the built-in one's place."""
    arguments = Layout(nominal.train), nominal.period, getattr(nominal.control, role)
    if own is None:
        law: Law = pkgutil.resolve_name(LAWS[role].law)(*arguments)
        return law
    if own.startswith(OUTSIDE):
        raise InputError(f"an outside process for {role} needs the cluster: use --clock lockstep or realtime")
    return OwnLaw(own, LAWS[role].command, arguments)
