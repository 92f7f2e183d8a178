"""The controllers of a rig. A role's name is also that of its service, its stream and its settings."""

import pkgutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from railhil.control.custom import OUTSIDE, OwnLaw, load_law
from railhil.control.law import Law
from railhil.errors import InputError
from railhil.fmu import names_an_fmu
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


def check_law(role: str, name: str) -> list[Path]:
    """Shows a mistake before any run, and gives the law's files."""
    if name.startswith(OUTSIDE):
        return []
    if not names_an_fmu(name):
        file = getattr(sys.modules.get(load_law(name).__module__), "__file__", None)
        return [Path(file)] if file else []
    from railhil.fmu.bound import BoundFmu
    from railhil.fmu.library import require_library

    bound = BoundFmu(name, role)
    require_library(bound.fmu)
    return bound.files


def check_fmus_fit(laws: Mapping[str, str], nominal: Nominal) -> None:
    """Raises InputError for an FMU among `laws` that cannot serve this train."""
    for role, name in laws.items():
        if names_an_fmu(name):
            from railhil.fmu.bound import BoundFmu
            from railhil.fmu.fitting import Fitting

            parameters = getattr(nominal.control, role).parameters
            Fitting(BoundFmu(name, role), Layout(nominal.train), nominal.period_of(role), parameters)


def build_law(role: str, nominal: Nominal, own: str | None = None) -> Law:
    """`own` names a user's class or FMU to take the built-in one's place."""
    arguments = Layout(nominal.train), nominal.period_of(role), getattr(nominal.control, role)
    if own is None:
        law: Law = pkgutil.resolve_name(LAWS[role].law)(*arguments)
        return law
    if own.startswith(OUTSIDE):
        raise InputError(f"an outside process for {role} needs the cluster: use --clock lockstep or realtime")
    if names_an_fmu(own):
        from railhil.fmu.law import FmuLaw

        return FmuLaw(own, role, *arguments)
    return OwnLaw(own, LAWS[role].command, arguments)
