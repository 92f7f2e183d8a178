"""A scenario as the text that a sweep's digest is taken of.

A stored sweep resumes only while that text stays the same, so a key that railhil has gained since format 1 is part of
it only if the user has set it.
"""

from typing import Any

from pydantic import BaseModel

from railhil.model.scenario import Scenario

# Never add to this.
_FORMAT_1_KEYS = {
    "Actual": "brake_friction mass resistance wheel_diameter sensor_error",
    "AdhesionFault": "axles friction",
    "BoardFault": "kind name signal delay duration",
    "Brake": (
        "shoe friction wet_factor friction_scatter shoes_per_axle rigging design_speed service_pressure "
        "max_pressure dead_time lag valve_delay vent_lag cylinder_volume independent"
    ),
    "BrakeFault": "car bogie",
    "BrakePipe": "mode electro_pneumatic speed fill_time release_time",
    "Control": "deceleration slide readhesion estimator",
    "Coupler": "slack stiffness stiffening_travel hysteresis damping height",
    "DecelerationSettings": (
        "law allocation friction_ratios train_wide_slide_control regeneration jerk_limit response_time "
        "catch_up holding_brake"
    ),
    "DraggingBrake": "car bogie share",
    "EstimatorSettings": "mass_error gauge_gain_error weak_below",
    "Fault": (
        "at regeneration rail adhesion brake_friction brake_cut_out brake_weak brake_dragging board "
        "speed_sensor service_lost service_restored"
    ),
    "Group": "vehicle count",
    "Instruments": (
        "speed_sensors teeth timer_resolution tooth_error wheel_diameter_error accelerometers "
        "acceleration_noise acceleration_offset coupler_gauges coupler_noise coupler_offset "
        "pressure_noise load_error"
    ),
    "Io": "map emulate",
    "Limits": "min max includes excludes",
    "Motor": (
        "max_force max_power axles effort gear_ratio lag regeneration_force regeneration_power fade_begins fade_ends"
    ),
    "ReadhesionSettings": (
        "full_notch_mu load_compensation ramp_time slip_speed slip_acceleration cut_gain hold_time "
        "restore_share restore_time suppression suppression_gain"
    ),
    "Resistance": "constant linear drag starting",
    "Rigging": "cylinders piston_diameter lever_ratio efficiency",
    "Scenario": (
        "format name description train track rail seed rate start actual driver dwell faults control io "
        "source switches until time_limit expect"
    ),
    "Section": "start gradient radius speed_limit",
    "SlideSettings": "law acts_on slip_speed creep max_vent_time",
    "SpeedSensorFault": "axle mode",
    "Start": "speed position",
    "Step": "at brake traction independent_brake direction",
    "Stretch": (
        "start condition model friction k_adhesion k_slip contact_stiffness sliding_ratio decay "
        "peak_creep peak_gain drop slope axle_ratios variation variation_length wet_shoes"
    ),
    "Suspension": "bogie_pitch body_pitch damping_ratio",
    "Switch": "at to seed",
    "Track": "format name description gradient radius speed_limit sections curve_resistance stops assumed",
    "Train": (
        "format name description max_speed service_deceleration emergency_deceleration "
        "driving_deceleration free_running_time brake_ceiling nose_drag brake_pipe vehicles formation "
        "sensors assumed"
    ),
    "Vehicle": (
        "mass length axles axles_per_bogie wheel_diameter rotating_mass axle_spacing bogie_spacing "
        "link_height centre_height brake motor resistance coupler suspension"
    ),
    "WeakBrake": "car bogie factor",
}


def lasting_text(scenario: Scenario) -> str:
    return scenario.model_dump_json(exclude=_later_keys(scenario) | {"doubts": True})


def _later_keys(node: object) -> dict[Any, Any]:
    """Those that were left unset, in the nested form that pydantic's `exclude` takes."""
    inside: dict[Any, Any]
    if isinstance(node, BaseModel):
        known = {*_FORMAT_1_KEYS.get(type(node).__name__, "").split(), *node.model_fields_set}
        inside = {name: _later_keys(value) if name in known else True for name, value in node}
    elif isinstance(node, dict | tuple):
        inside = {
            key: _later_keys(value) for key, value in (node.items() if isinstance(node, dict) else enumerate(node))
        }
    else:
        return {}
    return {key: later for key, later in inside.items() if later}
