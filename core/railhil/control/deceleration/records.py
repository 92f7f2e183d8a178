"""What the controller knows and remembers of each axle and car. Forces are in N at the rim."""

import numpy as np

from railhil.compiling import Records, record
from railhil.frames import Floats
from railhil.model.layout import Layout

_AXLE = record(
    """
    rotating_mass load_transfer friction_forwards friction_backwards
    force_per_torque max_regeneration regeneration_power fade_begins fade_ends
    level force_scale force_fall speed_scale speed_fall pressing_per_pressure design_force_per_pressure max_pressure
    inertia share share_before_tuning strictness creep_lag log_limit
    available regenerating air_force most_air_force
    """
)
_CAR = record("slide_memory", "first_axle end_axle")
_AS_IN_THE_LAYOUT = (
    *("rotating_mass", "force_per_torque", "max_regeneration", "regeneration_power", "fade_begins", "fade_ends"),
    *("pressing_per_pressure", "max_pressure", "inertia"),
)


def axle_records(layout: Layout) -> Records:
    axles = np.zeros(layout.axles, _AXLE)
    for name in _AS_IN_THE_LAYOUT:
        axles[name] = getattr(layout, name)
    for name, values in layout.shoes._asdict().items():
        axles[name] = values
    axles["design_force_per_pressure"] = layout.inertia * layout.train.service_deceleration / layout.service_pressure
    axles["load_transfer"] = _load_transfer(layout)
    axles["share"] = layout.inertia / layout.inertia.sum()
    return axles


def car_records(layout: Layout) -> Records:
    cars = np.zeros(layout.cars, _CAR)
    cars["first_axle"], cars["end_axle"] = layout.car_first_axle, layout.car_first_axle + layout.car_axles
    return cars


def _load_transfer(layout: Layout) -> Floats:
    """The load that each axle gains, per kg that it carries and per m/s2 of even braking forwards."""
    bogie_size = np.bincount(layout.axle_bogie)[layout.axle_bogie]
    on_bogie = np.where(bogie_size > 1, layout.link_height, 0.0)  # a single axle has no bogie to pitch
    centre_height = layout.per_axle(lambda vehicle: vehicle.centre_height)
    on_body = layout.sum_by_car(centre_height - on_bogie)[layout.axle_car]
    return layout.bogie_transfer * bogie_size * on_bogie + layout.body_transfer * on_body
