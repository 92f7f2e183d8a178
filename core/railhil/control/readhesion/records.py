"""What the controller knows and remembers of the train and of each driven axle.

Speeds and accelerations are positive in the direction of the pull. Forces are sizes in N at the rim.
"""

from railhil.compiling import record

TRAIN = record(
    """
    period mass pitch stalling_gradient
    mu_cap ramp_time slip_speed slip_acceleration cut_gain hold_time restore_share restore_time suppression_gain
    direction notch notch_scale pull_per_mass reference acceleration pulling_time scouting_time
    commanded_mu withheld_force trimmed_force
    """,
    "law load_compensation needs_scout scout",
)
AXLE = record(
    """
    full force_per_torque rotating_mass rated_mu load_by_inertia static_load
    limit mu solution ramped force motor_force
    wheel_speed smooth_speed wheel_acceleration acceleration slip
    ceiling force_at_slip grip held_time cut trim
    force_stage rail_force slip_stage smooth_slip mean_force mean_slip creep scouting_force
    recent_force highest_force crawl_grip gripping_time force_sine force_cosine slip_sine slip_cosine
    """,
    "index car_first car_end state has_turned",
)
