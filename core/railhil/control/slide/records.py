"""What slide protection knows of each axle, and remembers for each valve. Forces are in N at the rim."""

import numpy as np

from railhil.compiling import Records, record
from railhil.model.air import ATMOSPHERE
from railhil.model.layout import Layout

TRAIN = record(
    """
    period slip_speed creep max_vent_time rate_smoothing
    speed acceleration direction independent_brake probe_time air_used
    """,
    "law by_bogie has_pipe probed protected_axles",
)
_AXLE = record(
    """
    rotating_mass force_per_pressure force_per_torque motor_lag fill_share vent_share air_per_vent
    service_pressure independent_pressure pipe_weight pipe_fill_share pipe_release_share
    pipe_outlet supply pressure regeneration wheel_speed rate
    """,
    "car bogie_first bogie_end",
)
# There is one for each axle. Where a bogie shares a valve, they are all alike.
VALVE = record(
    """
    depth rate force pressure supply
    grip_time carried cut_off_time forced_time owed_pulse regeneration_share degree
    """,
    "state braked overfilled",
)


def axle_records(layout: Layout, period: float) -> Records:
    def share_in_a_tick(lag: np.ndarray) -> np.ndarray:
        return -np.expm1(-period / np.maximum(lag, 1e-9))

    axles = np.zeros(layout.axles, _AXLE)
    axles["rotating_mass"], axles["force_per_torque"] = layout.rotating_mass, layout.force_per_torque
    axles["force_per_pressure"] = layout.inertia * layout.train.service_deceleration / layout.service_pressure
    axles["motor_lag"] = layout.motor_lag * layout.driven
    axles["fill_share"] = share_in_a_tick(layout.brake_lag)
    axles["vent_share"] = share_in_a_tick(layout.per_axle(lambda vehicle: vehicle.brake.vent_lag))
    volume = layout.per_axle(lambda vehicle: vehicle.brake.cylinder_volume)
    axles["air_per_vent"] = axles["vent_share"] * volume / ATMOSPHERE
    axles["service_pressure"] = layout.service_pressure
    axles["independent_pressure"] = layout.independent * layout.service_pressure
    axles["pipe_weight"] = layout.inertia / layout.inertia.sum() / layout.service_pressure
    axles["pipe_fill_share"] = share_in_a_tick(layout.fill_lag)
    axles["pipe_release_share"] = share_in_a_tick(layout.release_lag)
    axles["car"], axles["wheel_speed"] = layout.axle_car, np.nan
    axles["bogie_first"] = np.searchsorted(layout.axle_bogie, layout.axle_bogie, "left")
    axles["bogie_end"] = np.searchsorted(layout.axle_bogie, layout.axle_bogie, "right")
    return axles
