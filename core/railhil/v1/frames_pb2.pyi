from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Valve(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    VALVE_UNSPECIFIED: _ClassVar[Valve]
    VALVE_APPLY: _ClassVar[Valve]
    VALVE_HOLD: _ClassVar[Valve]
    VALVE_VENT: _ClassVar[Valve]

class Phase(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    PHASE_UNSPECIFIED: _ClassVar[Phase]
    PHASE_PREPARING: _ClassVar[Phase]
    PHASE_RUNNING: _ClassVar[Phase]
    PHASE_PAUSED: _ClassVar[Phase]
    PHASE_ENDED: _ClassVar[Phase]
VALVE_UNSPECIFIED: Valve
VALVE_APPLY: Valve
VALVE_HOLD: Valve
VALVE_VENT: Valve
PHASE_UNSPECIFIED: Phase
PHASE_PREPARING: Phase
PHASE_RUNNING: Phase
PHASE_PAUSED: Phase
PHASE_ENDED: Phase

class Header(_message.Message):
    __slots__ = ("run_id", "tick", "writer", "valid")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    TICK_FIELD_NUMBER: _ClassVar[int]
    WRITER_FIELD_NUMBER: _ClassVar[int]
    VALID_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    tick: int
    writer: str
    valid: bool
    def __init__(self, run_id: _Optional[str] = ..., tick: _Optional[int] = ..., writer: _Optional[str] = ..., valid: _Optional[bool] = ...) -> None: ...

class Envelope(_message.Message):
    __slots__ = ("header",)
    HEADER_FIELD_NUMBER: _ClassVar[int]
    header: Header
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ...) -> None: ...

class Sensors(_message.Message):
    __slots__ = ("wheel_speed", "acceleration", "cylinder_pressure", "coupler_force", "motor_torque", "car_mass", "regeneration_available", "balise", "reservoir_pressure")
    WHEEL_SPEED_FIELD_NUMBER: _ClassVar[int]
    ACCELERATION_FIELD_NUMBER: _ClassVar[int]
    CYLINDER_PRESSURE_FIELD_NUMBER: _ClassVar[int]
    COUPLER_FORCE_FIELD_NUMBER: _ClassVar[int]
    MOTOR_TORQUE_FIELD_NUMBER: _ClassVar[int]
    CAR_MASS_FIELD_NUMBER: _ClassVar[int]
    REGENERATION_AVAILABLE_FIELD_NUMBER: _ClassVar[int]
    BALISE_FIELD_NUMBER: _ClassVar[int]
    RESERVOIR_PRESSURE_FIELD_NUMBER: _ClassVar[int]
    wheel_speed: _containers.RepeatedScalarFieldContainer[float]
    acceleration: _containers.RepeatedScalarFieldContainer[float]
    cylinder_pressure: _containers.RepeatedScalarFieldContainer[float]
    coupler_force: _containers.RepeatedScalarFieldContainer[float]
    motor_torque: _containers.RepeatedScalarFieldContainer[float]
    car_mass: _containers.RepeatedScalarFieldContainer[float]
    regeneration_available: bool
    balise: float
    reservoir_pressure: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, wheel_speed: _Optional[_Iterable[float]] = ..., acceleration: _Optional[_Iterable[float]] = ..., cylinder_pressure: _Optional[_Iterable[float]] = ..., coupler_force: _Optional[_Iterable[float]] = ..., motor_torque: _Optional[_Iterable[float]] = ..., car_mass: _Optional[_Iterable[float]] = ..., regeneration_available: _Optional[bool] = ..., balise: _Optional[float] = ..., reservoir_pressure: _Optional[_Iterable[float]] = ...) -> None: ...

class Demand(_message.Message):
    __slots__ = ("brake", "emergency", "traction", "independent_brake", "reverse", "hold_speed", "keep_holding")
    BRAKE_FIELD_NUMBER: _ClassVar[int]
    EMERGENCY_FIELD_NUMBER: _ClassVar[int]
    TRACTION_FIELD_NUMBER: _ClassVar[int]
    INDEPENDENT_BRAKE_FIELD_NUMBER: _ClassVar[int]
    REVERSE_FIELD_NUMBER: _ClassVar[int]
    HOLD_SPEED_FIELD_NUMBER: _ClassVar[int]
    KEEP_HOLDING_FIELD_NUMBER: _ClassVar[int]
    brake: float
    emergency: bool
    traction: float
    independent_brake: float
    reverse: bool
    hold_speed: float
    keep_holding: bool
    def __init__(self, brake: _Optional[float] = ..., emergency: _Optional[bool] = ..., traction: _Optional[float] = ..., independent_brake: _Optional[float] = ..., reverse: _Optional[bool] = ..., hold_speed: _Optional[float] = ..., keep_holding: _Optional[bool] = ...) -> None: ...

class Motion(_message.Message):
    __slots__ = ("speed", "acceleration", "position", "gradient", "standstill", "axle_speed")
    SPEED_FIELD_NUMBER: _ClassVar[int]
    ACCELERATION_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    GRADIENT_FIELD_NUMBER: _ClassVar[int]
    STANDSTILL_FIELD_NUMBER: _ClassVar[int]
    AXLE_SPEED_FIELD_NUMBER: _ClassVar[int]
    speed: float
    acceleration: float
    position: float
    gradient: float
    standstill: bool
    axle_speed: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, speed: _Optional[float] = ..., acceleration: _Optional[float] = ..., position: _Optional[float] = ..., gradient: _Optional[float] = ..., standstill: _Optional[bool] = ..., axle_speed: _Optional[_Iterable[float]] = ...) -> None: ...

class Applied(_message.Message):
    __slots__ = ("cylinder_demand", "valve", "traction_torque", "regeneration_torque", "slide_degree", "emergency", "fallbacks", "independent_brake", "sand")
    CYLINDER_DEMAND_FIELD_NUMBER: _ClassVar[int]
    VALVE_FIELD_NUMBER: _ClassVar[int]
    TRACTION_TORQUE_FIELD_NUMBER: _ClassVar[int]
    REGENERATION_TORQUE_FIELD_NUMBER: _ClassVar[int]
    SLIDE_DEGREE_FIELD_NUMBER: _ClassVar[int]
    EMERGENCY_FIELD_NUMBER: _ClassVar[int]
    FALLBACKS_FIELD_NUMBER: _ClassVar[int]
    INDEPENDENT_BRAKE_FIELD_NUMBER: _ClassVar[int]
    SAND_FIELD_NUMBER: _ClassVar[int]
    cylinder_demand: _containers.RepeatedScalarFieldContainer[float]
    valve: _containers.RepeatedScalarFieldContainer[Valve]
    traction_torque: _containers.RepeatedScalarFieldContainer[float]
    regeneration_torque: _containers.RepeatedScalarFieldContainer[float]
    slide_degree: _containers.RepeatedScalarFieldContainer[float]
    emergency: bool
    fallbacks: _containers.RepeatedScalarFieldContainer[str]
    independent_brake: float
    sand: bool
    def __init__(self, cylinder_demand: _Optional[_Iterable[float]] = ..., valve: _Optional[_Iterable[_Union[Valve, str]]] = ..., traction_torque: _Optional[_Iterable[float]] = ..., regeneration_torque: _Optional[_Iterable[float]] = ..., slide_degree: _Optional[_Iterable[float]] = ..., emergency: _Optional[bool] = ..., fallbacks: _Optional[_Iterable[str]] = ..., independent_brake: _Optional[float] = ..., sand: _Optional[bool] = ...) -> None: ...

class State(_message.Message):
    __slots__ = ("header", "tick", "sensors", "demand", "motion", "applied")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    TICK_FIELD_NUMBER: _ClassVar[int]
    SENSORS_FIELD_NUMBER: _ClassVar[int]
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    MOTION_FIELD_NUMBER: _ClassVar[int]
    APPLIED_FIELD_NUMBER: _ClassVar[int]
    header: Header
    tick: int
    sensors: Sensors
    demand: Demand
    motion: Motion
    applied: Applied
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., tick: _Optional[int] = ..., sensors: _Optional[_Union[Sensors, _Mapping]] = ..., demand: _Optional[_Union[Demand, _Mapping]] = ..., motion: _Optional[_Union[Motion, _Mapping]] = ..., applied: _Optional[_Union[Applied, _Mapping]] = ...) -> None: ...

class DecelerationCommand(_message.Message):
    __slots__ = ("header", "cylinder_demand", "regeneration_torque", "saturated", "terms")
    class TermsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    HEADER_FIELD_NUMBER: _ClassVar[int]
    CYLINDER_DEMAND_FIELD_NUMBER: _ClassVar[int]
    REGENERATION_TORQUE_FIELD_NUMBER: _ClassVar[int]
    SATURATED_FIELD_NUMBER: _ClassVar[int]
    TERMS_FIELD_NUMBER: _ClassVar[int]
    header: Header
    cylinder_demand: _containers.RepeatedScalarFieldContainer[float]
    regeneration_torque: _containers.RepeatedScalarFieldContainer[float]
    saturated: bool
    terms: _containers.ScalarMap[str, float]
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., cylinder_demand: _Optional[_Iterable[float]] = ..., regeneration_torque: _Optional[_Iterable[float]] = ..., saturated: _Optional[bool] = ..., terms: _Optional[_Mapping[str, float]] = ...) -> None: ...

class SlideCommand(_message.Message):
    __slots__ = ("header", "valve", "regeneration_share", "slide_degree", "terms", "sand")
    class TermsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    HEADER_FIELD_NUMBER: _ClassVar[int]
    VALVE_FIELD_NUMBER: _ClassVar[int]
    REGENERATION_SHARE_FIELD_NUMBER: _ClassVar[int]
    SLIDE_DEGREE_FIELD_NUMBER: _ClassVar[int]
    TERMS_FIELD_NUMBER: _ClassVar[int]
    SAND_FIELD_NUMBER: _ClassVar[int]
    header: Header
    valve: _containers.RepeatedScalarFieldContainer[Valve]
    regeneration_share: _containers.RepeatedScalarFieldContainer[float]
    slide_degree: _containers.RepeatedScalarFieldContainer[float]
    terms: _containers.ScalarMap[str, float]
    sand: bool
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., valve: _Optional[_Iterable[_Union[Valve, str]]] = ..., regeneration_share: _Optional[_Iterable[float]] = ..., slide_degree: _Optional[_Iterable[float]] = ..., terms: _Optional[_Mapping[str, float]] = ..., sand: _Optional[bool] = ...) -> None: ...

class ReadhesionCommand(_message.Message):
    __slots__ = ("header", "traction_torque", "terms", "intervening")
    class TermsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    HEADER_FIELD_NUMBER: _ClassVar[int]
    TRACTION_TORQUE_FIELD_NUMBER: _ClassVar[int]
    TERMS_FIELD_NUMBER: _ClassVar[int]
    INTERVENING_FIELD_NUMBER: _ClassVar[int]
    header: Header
    traction_torque: _containers.RepeatedScalarFieldContainer[float]
    terms: _containers.ScalarMap[str, float]
    intervening: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., traction_torque: _Optional[_Iterable[float]] = ..., terms: _Optional[_Mapping[str, float]] = ..., intervening: _Optional[_Iterable[int]] = ...) -> None: ...

class CarForce(_message.Message):
    __slots__ = ("first", "last", "brake_force", "uncertainty", "design_force", "published_force", "diagnosis", "window_start", "window_end")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    BRAKE_FORCE_FIELD_NUMBER: _ClassVar[int]
    UNCERTAINTY_FIELD_NUMBER: _ClassVar[int]
    DESIGN_FORCE_FIELD_NUMBER: _ClassVar[int]
    PUBLISHED_FORCE_FIELD_NUMBER: _ClassVar[int]
    DIAGNOSIS_FIELD_NUMBER: _ClassVar[int]
    WINDOW_START_FIELD_NUMBER: _ClassVar[int]
    WINDOW_END_FIELD_NUMBER: _ClassVar[int]
    first: int
    last: int
    brake_force: float
    uncertainty: float
    design_force: float
    published_force: float
    diagnosis: str
    window_start: float
    window_end: float
    def __init__(self, first: _Optional[int] = ..., last: _Optional[int] = ..., brake_force: _Optional[float] = ..., uncertainty: _Optional[float] = ..., design_force: _Optional[float] = ..., published_force: _Optional[float] = ..., diagnosis: _Optional[str] = ..., window_start: _Optional[float] = ..., window_end: _Optional[float] = ...) -> None: ...

class BrakeApplication(_message.Message):
    __slots__ = ("start", "end", "initial_speed", "finished", "cars")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    INITIAL_SPEED_FIELD_NUMBER: _ClassVar[int]
    FINISHED_FIELD_NUMBER: _ClassVar[int]
    CARS_FIELD_NUMBER: _ClassVar[int]
    start: float
    end: float
    initial_speed: float
    finished: bool
    cars: _containers.RepeatedCompositeFieldContainer[CarForce]
    def __init__(self, start: _Optional[float] = ..., end: _Optional[float] = ..., initial_speed: _Optional[float] = ..., finished: _Optional[bool] = ..., cars: _Optional[_Iterable[_Union[CarForce, _Mapping]]] = ...) -> None: ...

class Estimate(_message.Message):
    __slots__ = ("header", "first_car", "brake_force", "uncertainty", "design_force", "published_force", "applications")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    FIRST_CAR_FIELD_NUMBER: _ClassVar[int]
    BRAKE_FORCE_FIELD_NUMBER: _ClassVar[int]
    UNCERTAINTY_FIELD_NUMBER: _ClassVar[int]
    DESIGN_FORCE_FIELD_NUMBER: _ClassVar[int]
    PUBLISHED_FORCE_FIELD_NUMBER: _ClassVar[int]
    APPLICATIONS_FIELD_NUMBER: _ClassVar[int]
    header: Header
    first_car: _containers.RepeatedScalarFieldContainer[int]
    brake_force: _containers.RepeatedScalarFieldContainer[float]
    uncertainty: _containers.RepeatedScalarFieldContainer[float]
    design_force: _containers.RepeatedScalarFieldContainer[float]
    published_force: _containers.RepeatedScalarFieldContainer[float]
    applications: _containers.RepeatedCompositeFieldContainer[BrakeApplication]
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., first_car: _Optional[_Iterable[int]] = ..., brake_force: _Optional[_Iterable[float]] = ..., uncertainty: _Optional[_Iterable[float]] = ..., design_force: _Optional[_Iterable[float]] = ..., published_force: _Optional[_Iterable[float]] = ..., applications: _Optional[_Iterable[_Union[BrakeApplication, _Mapping]]] = ...) -> None: ...

class Timing(_message.Message):
    __slots__ = ("started", "jitter", "latency", "late", "late_services")
    STARTED_FIELD_NUMBER: _ClassVar[int]
    JITTER_FIELD_NUMBER: _ClassVar[int]
    LATENCY_FIELD_NUMBER: _ClassVar[int]
    LATE_FIELD_NUMBER: _ClassVar[int]
    LATE_SERVICES_FIELD_NUMBER: _ClassVar[int]
    started: float
    jitter: float
    latency: float
    late: bool
    late_services: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, started: _Optional[float] = ..., jitter: _Optional[float] = ..., latency: _Optional[float] = ..., late: _Optional[bool] = ..., late_services: _Optional[_Iterable[str]] = ...) -> None: ...

class Seed(_message.Message):
    __slots__ = ("speed", "position", "cylinder_pressure", "motor_torque", "reservoir_pressure")
    SPEED_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    CYLINDER_PRESSURE_FIELD_NUMBER: _ClassVar[int]
    MOTOR_TORQUE_FIELD_NUMBER: _ClassVar[int]
    RESERVOIR_PRESSURE_FIELD_NUMBER: _ClassVar[int]
    speed: float
    position: float
    cylinder_pressure: _containers.RepeatedScalarFieldContainer[float]
    motor_torque: _containers.RepeatedScalarFieldContainer[float]
    reservoir_pressure: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, speed: _Optional[float] = ..., position: _Optional[float] = ..., cylinder_pressure: _Optional[_Iterable[float]] = ..., motor_torque: _Optional[_Iterable[float]] = ..., reservoir_pressure: _Optional[_Iterable[float]] = ...) -> None: ...

class Residuals(_message.Message):
    __slots__ = ("speed", "acceleration", "cylinder_pressure", "diverged")
    SPEED_FIELD_NUMBER: _ClassVar[int]
    ACCELERATION_FIELD_NUMBER: _ClassVar[int]
    CYLINDER_PRESSURE_FIELD_NUMBER: _ClassVar[int]
    DIVERGED_FIELD_NUMBER: _ClassVar[int]
    speed: float
    acceleration: float
    cylinder_pressure: float
    diverged: bool
    def __init__(self, speed: _Optional[float] = ..., acceleration: _Optional[float] = ..., cylinder_pressure: _Optional[float] = ..., diverged: _Optional[bool] = ...) -> None: ...

class UnitStatus(_message.Message):
    __slots__ = ("board", "role", "axles", "reaction_time")
    BOARD_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    AXLES_FIELD_NUMBER: _ClassVar[int]
    REACTION_TIME_FIELD_NUMBER: _ClassVar[int]
    board: str
    role: str
    axles: _containers.RepeatedScalarFieldContainer[int]
    reaction_time: float
    def __init__(self, board: _Optional[str] = ..., role: _Optional[str] = ..., axles: _Optional[_Iterable[int]] = ..., reaction_time: _Optional[float] = ...) -> None: ...

class Actuation(_message.Message):
    __slots__ = ("header", "applied", "timing", "faults", "source", "seed", "measured_pressure", "residuals", "running_out", "units", "omitted")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    APPLIED_FIELD_NUMBER: _ClassVar[int]
    TIMING_FIELD_NUMBER: _ClassVar[int]
    FAULTS_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    MEASURED_PRESSURE_FIELD_NUMBER: _ClassVar[int]
    RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    RUNNING_OUT_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    OMITTED_FIELD_NUMBER: _ClassVar[int]
    header: Header
    applied: Applied
    timing: Timing
    faults: _containers.RepeatedScalarFieldContainer[str]
    source: str
    seed: Seed
    measured_pressure: _containers.RepeatedScalarFieldContainer[float]
    residuals: Residuals
    running_out: bool
    units: _containers.RepeatedCompositeFieldContainer[UnitStatus]
    omitted: _containers.RepeatedCompositeFieldContainer[Timing]
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., applied: _Optional[_Union[Applied, _Mapping]] = ..., timing: _Optional[_Union[Timing, _Mapping]] = ..., faults: _Optional[_Iterable[str]] = ..., source: _Optional[str] = ..., seed: _Optional[_Union[Seed, _Mapping]] = ..., measured_pressure: _Optional[_Iterable[float]] = ..., residuals: _Optional[_Union[Residuals, _Mapping]] = ..., running_out: _Optional[bool] = ..., units: _Optional[_Iterable[_Union[UnitStatus, _Mapping]]] = ..., omitted: _Optional[_Iterable[_Union[Timing, _Mapping]]] = ...) -> None: ...

class TrueMotion(_message.Message):
    __slots__ = ("position", "speed")
    POSITION_FIELD_NUMBER: _ClassVar[int]
    SPEED_FIELD_NUMBER: _ClassVar[int]
    position: float
    speed: float
    def __init__(self, position: _Optional[float] = ..., speed: _Optional[float] = ...) -> None: ...

class Measurement(_message.Message):
    __slots__ = ("header", "sensors", "watchdog_tripped", "true_motion")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    SENSORS_FIELD_NUMBER: _ClassVar[int]
    WATCHDOG_TRIPPED_FIELD_NUMBER: _ClassVar[int]
    TRUE_MOTION_FIELD_NUMBER: _ClassVar[int]
    header: Header
    sensors: Sensors
    watchdog_tripped: bool
    true_motion: TrueMotion
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., sensors: _Optional[_Union[Sensors, _Mapping]] = ..., watchdog_tripped: _Optional[bool] = ..., true_motion: _Optional[_Union[TrueMotion, _Mapping]] = ...) -> None: ...

class Truth(_message.Message):
    __slots__ = ("header", "position", "speed", "acceleration", "car_speed", "wheel_speed", "axle_load", "rail_force", "brake_force", "motor_force", "friction", "coupler_force", "air_used", "front_position", "reservoir_pressure", "pipe_pressure", "sand_used")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    SPEED_FIELD_NUMBER: _ClassVar[int]
    ACCELERATION_FIELD_NUMBER: _ClassVar[int]
    CAR_SPEED_FIELD_NUMBER: _ClassVar[int]
    WHEEL_SPEED_FIELD_NUMBER: _ClassVar[int]
    AXLE_LOAD_FIELD_NUMBER: _ClassVar[int]
    RAIL_FORCE_FIELD_NUMBER: _ClassVar[int]
    BRAKE_FORCE_FIELD_NUMBER: _ClassVar[int]
    MOTOR_FORCE_FIELD_NUMBER: _ClassVar[int]
    FRICTION_FIELD_NUMBER: _ClassVar[int]
    COUPLER_FORCE_FIELD_NUMBER: _ClassVar[int]
    AIR_USED_FIELD_NUMBER: _ClassVar[int]
    FRONT_POSITION_FIELD_NUMBER: _ClassVar[int]
    RESERVOIR_PRESSURE_FIELD_NUMBER: _ClassVar[int]
    PIPE_PRESSURE_FIELD_NUMBER: _ClassVar[int]
    SAND_USED_FIELD_NUMBER: _ClassVar[int]
    header: Header
    position: float
    speed: float
    acceleration: float
    car_speed: _containers.RepeatedScalarFieldContainer[float]
    wheel_speed: _containers.RepeatedScalarFieldContainer[float]
    axle_load: _containers.RepeatedScalarFieldContainer[float]
    rail_force: _containers.RepeatedScalarFieldContainer[float]
    brake_force: _containers.RepeatedScalarFieldContainer[float]
    motor_force: _containers.RepeatedScalarFieldContainer[float]
    friction: _containers.RepeatedScalarFieldContainer[float]
    coupler_force: _containers.RepeatedScalarFieldContainer[float]
    air_used: float
    front_position: float
    reservoir_pressure: _containers.RepeatedScalarFieldContainer[float]
    pipe_pressure: _containers.RepeatedScalarFieldContainer[float]
    sand_used: float
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., position: _Optional[float] = ..., speed: _Optional[float] = ..., acceleration: _Optional[float] = ..., car_speed: _Optional[_Iterable[float]] = ..., wheel_speed: _Optional[_Iterable[float]] = ..., axle_load: _Optional[_Iterable[float]] = ..., rail_force: _Optional[_Iterable[float]] = ..., brake_force: _Optional[_Iterable[float]] = ..., motor_force: _Optional[_Iterable[float]] = ..., friction: _Optional[_Iterable[float]] = ..., coupler_force: _Optional[_Iterable[float]] = ..., air_used: _Optional[float] = ..., front_position: _Optional[float] = ..., reservoir_pressure: _Optional[_Iterable[float]] = ..., pipe_pressure: _Optional[_Iterable[float]] = ..., sand_used: _Optional[float] = ...) -> None: ...

class Event(_message.Message):
    __slots__ = ("header", "kind", "role", "text")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    header: Header
    kind: str
    role: str
    text: str
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., kind: _Optional[str] = ..., role: _Optional[str] = ..., text: _Optional[str] = ...) -> None: ...

class Run(_message.Message):
    __slots__ = ("run_id", "phase", "clock", "nominal", "scenario", "outcome", "failure", "ticks", "io_map", "stride")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    CLOCK_FIELD_NUMBER: _ClassVar[int]
    NOMINAL_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    TICKS_FIELD_NUMBER: _ClassVar[int]
    IO_MAP_FIELD_NUMBER: _ClassVar[int]
    STRIDE_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    phase: Phase
    clock: str
    nominal: str
    scenario: str
    outcome: str
    failure: str
    ticks: int
    io_map: str
    stride: int
    def __init__(self, run_id: _Optional[str] = ..., phase: _Optional[_Union[Phase, str]] = ..., clock: _Optional[str] = ..., nominal: _Optional[str] = ..., scenario: _Optional[str] = ..., outcome: _Optional[str] = ..., failure: _Optional[str] = ..., ticks: _Optional[int] = ..., io_map: _Optional[str] = ..., stride: _Optional[int] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("header", "role", "error")
    HEADER_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    header: Header
    role: str
    error: str
    def __init__(self, header: _Optional[_Union[Header, _Mapping]] = ..., role: _Optional[str] = ..., error: _Optional[str] = ...) -> None: ...
