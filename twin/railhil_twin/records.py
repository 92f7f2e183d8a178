"""The twin's parameters and state, as structured arrays that compiled code can read by name."""

from railhil.compiling import record

WORLD = record(
    """
    period step start_position curve_resistance air_used
    timer_resolution tooth_error acceleration_noise coupler_noise pressure_noise
    """,
    "tick substeps regeneration_available",
)

CAR = record(
    """
    mass length setback centre_height
    constant_resistance linear_resistance drag starting_resistance
    pitch_frequency pitch_damping
    slack stiffness stiffening_travel hysteresis damping coupler_height
    acceleration_offset coupler_offset
    travel speed acceleration slope curvature friction_force
    extension gear_state coupler_force
    pitch_moment pitch_rate
    """,
    "first_axle end_axle",
)

AXLE = record(
    """
    rotating_mass static_load setback radius link_height bogie_transfer body_transfer
    pitch_frequency pitch_damping
    pressing_per_pressure max_pressure fill_share vent_share cylinder_volume
    shoe_level shoe_force_scale shoe_force_fall shoe_speed_scale shoe_speed_fall shoe_factor wet_factor
    shoe_scatter rigging_factor dragging
    design_speed service_pressing speed_slope low_speed_rise force_slope spring_pressing
    force_per_torque max_traction max_power max_regeneration regeneration_power fade_begins fade_ends motor_share
    diameter_factor tooth_pitch unfitted forced_friction surface_friction
    speed slip rail_force wheel_torque_force load friction pitch_moment pitch_rate
    pressure supply_pressure air_drawn brake_force traction regeneration
    turned turned_before speed_before edge edge_time reading reported
    """,
    # A delay is whole ticks and the steps that are left over.
    "bogie_first bogie_end dead_ticks dead_steps valve_ticks valve_steps stretch sensor_mode pressure_imposed tested",
)

STRETCH = record(
    """
    start friction k_adhesion k_slip contact_stiffness sliding_ratio decay peak_creep peak_gain drop slope
    variation variation_length
    """,
    "model wet_shoes",
)

# `height` and `turning` are the integrals of gradient and curvature up to the section's start.
SECTION = record("start gradient curvature height turning")

# What a stretch's surface does, beside its creep curve. Its measured points, if any, are a range of the rail's.
COATING = record("clean_friction cleaning_work sanded_friction sand_density carry_over", "first_point end_point")
POINT = record("start friction")

# A short piece of track: the work in J/m that has been done on one of its rails, and the sand in kg/m on both.
CELL = record("work sand", "number")

# Where an axle is and last was, its power of sliding, and the work in J/m that it has yet to give to its cell.
TRACE = record("position before power fresh_work")

# `facing` and `heading` are 1 forwards and -1 backwards. `delay` is in ticks, and `laid` is the last tick's kg.
SANDER = record("flow density delay hopper left used laid flow_factor on_rail", "axle car facing heading stuck_on")
