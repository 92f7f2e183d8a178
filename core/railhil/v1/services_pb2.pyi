from railhil.v1 import frames_pb2 as _frames_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Node(_message.Message):
    __slots__ = ("role", "instance", "address", "metrics_address", "pid", "active", "healthy", "run_id", "tick", "scheduling", "hung", "late_ticks")
    ROLE_FIELD_NUMBER: _ClassVar[int]
    INSTANCE_FIELD_NUMBER: _ClassVar[int]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    METRICS_ADDRESS_FIELD_NUMBER: _ClassVar[int]
    PID_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_FIELD_NUMBER: _ClassVar[int]
    HEALTHY_FIELD_NUMBER: _ClassVar[int]
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    TICK_FIELD_NUMBER: _ClassVar[int]
    SCHEDULING_FIELD_NUMBER: _ClassVar[int]
    HUNG_FIELD_NUMBER: _ClassVar[int]
    LATE_TICKS_FIELD_NUMBER: _ClassVar[int]
    role: str
    instance: str
    address: str
    metrics_address: str
    pid: int
    active: bool
    healthy: bool
    run_id: str
    tick: int
    scheduling: str
    hung: bool
    late_ticks: int
    def __init__(self, role: _Optional[str] = ..., instance: _Optional[str] = ..., address: _Optional[str] = ..., metrics_address: _Optional[str] = ..., pid: _Optional[int] = ..., active: _Optional[bool] = ..., healthy: _Optional[bool] = ..., run_id: _Optional[str] = ..., tick: _Optional[int] = ..., scheduling: _Optional[str] = ..., hung: _Optional[bool] = ..., late_ticks: _Optional[int] = ...) -> None: ...

class Snapshot(_message.Message):
    __slots__ = ("run_id", "tick", "state", "actuation", "sensors", "truth", "deceleration", "slide", "readhesion", "estimator")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    TICK_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    ACTUATION_FIELD_NUMBER: _ClassVar[int]
    SENSORS_FIELD_NUMBER: _ClassVar[int]
    TRUTH_FIELD_NUMBER: _ClassVar[int]
    DECELERATION_FIELD_NUMBER: _ClassVar[int]
    SLIDE_FIELD_NUMBER: _ClassVar[int]
    READHESION_FIELD_NUMBER: _ClassVar[int]
    ESTIMATOR_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    tick: int
    state: _frames_pb2.State
    actuation: _frames_pb2.Actuation
    sensors: _frames_pb2.Measurement
    truth: _frames_pb2.Truth
    deceleration: _frames_pb2.DecelerationCommand
    slide: _frames_pb2.SlideCommand
    readhesion: _frames_pb2.ReadhesionCommand
    estimator: _frames_pb2.Estimate
    def __init__(self, run_id: _Optional[str] = ..., tick: _Optional[int] = ..., state: _Optional[_Union[_frames_pb2.State, _Mapping]] = ..., actuation: _Optional[_Union[_frames_pb2.Actuation, _Mapping]] = ..., sensors: _Optional[_Union[_frames_pb2.Measurement, _Mapping]] = ..., truth: _Optional[_Union[_frames_pb2.Truth, _Mapping]] = ..., deceleration: _Optional[_Union[_frames_pb2.DecelerationCommand, _Mapping]] = ..., slide: _Optional[_Union[_frames_pb2.SlideCommand, _Mapping]] = ..., readhesion: _Optional[_Union[_frames_pb2.ReadhesionCommand, _Mapping]] = ..., estimator: _Optional[_Union[_frames_pb2.Estimate, _Mapping]] = ...) -> None: ...

class GetNodeRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetNodeResponse(_message.Message):
    __slots__ = ("node",)
    NODE_FIELD_NUMBER: _ClassVar[int]
    node: Node
    def __init__(self, node: _Optional[_Union[Node, _Mapping]] = ...) -> None: ...

class GetSnapshotRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetSnapshotResponse(_message.Message):
    __slots__ = ("snapshot",)
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    snapshot: Snapshot
    def __init__(self, snapshot: _Optional[_Union[Snapshot, _Mapping]] = ...) -> None: ...

class WatchRequest(_message.Message):
    __slots__ = ("interval",)
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    interval: float
    def __init__(self, interval: _Optional[float] = ...) -> None: ...

class WatchResponse(_message.Message):
    __slots__ = ("snapshot",)
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    snapshot: Snapshot
    def __init__(self, snapshot: _Optional[_Union[Snapshot, _Mapping]] = ...) -> None: ...

class StartRunRequest(_message.Message):
    __slots__ = ("scenario", "clock", "request_id", "attended_by")
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    CLOCK_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    ATTENDED_BY_FIELD_NUMBER: _ClassVar[int]
    scenario: str
    clock: str
    request_id: str
    attended_by: str
    def __init__(self, scenario: _Optional[str] = ..., clock: _Optional[str] = ..., request_id: _Optional[str] = ..., attended_by: _Optional[str] = ...) -> None: ...

class StartRunResponse(_message.Message):
    __slots__ = ("run_id",)
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    def __init__(self, run_id: _Optional[str] = ...) -> None: ...

class StopRunRequest(_message.Message):
    __slots__ = ("run_id",)
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    def __init__(self, run_id: _Optional[str] = ...) -> None: ...

class StopRunResponse(_message.Message):
    __slots__ = ("run_id",)
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    def __init__(self, run_id: _Optional[str] = ...) -> None: ...

class PauseRequest(_message.Message):
    __slots__ = ("paused",)
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    paused: bool
    def __init__(self, paused: _Optional[bool] = ...) -> None: ...

class PauseResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetStatusRequest(_message.Message):
    __slots__ = ("with_nodes",)
    WITH_NODES_FIELD_NUMBER: _ClassVar[int]
    with_nodes: bool
    def __init__(self, with_nodes: _Optional[bool] = ...) -> None: ...

class GetStatusResponse(_message.Message):
    __slots__ = ("rig", "run", "tick", "time", "motion", "demand", "late_ticks", "fallbacks", "nodes", "source", "armed", "trip", "boards", "residuals", "operator", "redis_problem", "cycles")
    class CyclesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    RIG_FIELD_NUMBER: _ClassVar[int]
    RUN_FIELD_NUMBER: _ClassVar[int]
    TICK_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    MOTION_FIELD_NUMBER: _ClassVar[int]
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    LATE_TICKS_FIELD_NUMBER: _ClassVar[int]
    FALLBACKS_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    ARMED_FIELD_NUMBER: _ClassVar[int]
    TRIP_FIELD_NUMBER: _ClassVar[int]
    BOARDS_FIELD_NUMBER: _ClassVar[int]
    RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    OPERATOR_FIELD_NUMBER: _ClassVar[int]
    REDIS_PROBLEM_FIELD_NUMBER: _ClassVar[int]
    CYCLES_FIELD_NUMBER: _ClassVar[int]
    rig: str
    run: _frames_pb2.Run
    tick: int
    time: float
    motion: _frames_pb2.Motion
    demand: _frames_pb2.Demand
    late_ticks: int
    fallbacks: _containers.RepeatedScalarFieldContainer[str]
    nodes: _containers.RepeatedCompositeFieldContainer[Node]
    source: str
    armed: bool
    trip: str
    boards: _containers.RepeatedCompositeFieldContainer[BoardStatus]
    residuals: _frames_pb2.Residuals
    operator: str
    redis_problem: str
    cycles: _containers.ScalarMap[str, float]
    def __init__(self, rig: _Optional[str] = ..., run: _Optional[_Union[_frames_pb2.Run, _Mapping]] = ..., tick: _Optional[int] = ..., time: _Optional[float] = ..., motion: _Optional[_Union[_frames_pb2.Motion, _Mapping]] = ..., demand: _Optional[_Union[_frames_pb2.Demand, _Mapping]] = ..., late_ticks: _Optional[int] = ..., fallbacks: _Optional[_Iterable[str]] = ..., nodes: _Optional[_Iterable[_Union[Node, _Mapping]]] = ..., source: _Optional[str] = ..., armed: _Optional[bool] = ..., trip: _Optional[str] = ..., boards: _Optional[_Iterable[_Union[BoardStatus, _Mapping]]] = ..., residuals: _Optional[_Union[_frames_pb2.Residuals, _Mapping]] = ..., operator: _Optional[str] = ..., redis_problem: _Optional[str] = ..., cycles: _Optional[_Mapping[str, float]] = ...) -> None: ...

class BoardStatus(_message.Message):
    __slots__ = ("name", "driver", "address", "problem", "age", "watchdog_tripped", "inputs", "readings", "readings_age")
    class InputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    DRIVER_FIELD_NUMBER: _ClassVar[int]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    AGE_FIELD_NUMBER: _ClassVar[int]
    WATCHDOG_TRIPPED_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    READINGS_FIELD_NUMBER: _ClassVar[int]
    READINGS_AGE_FIELD_NUMBER: _ClassVar[int]
    name: str
    driver: str
    address: str
    problem: str
    age: float
    watchdog_tripped: bool
    inputs: _containers.ScalarMap[str, float]
    readings: _containers.RepeatedCompositeFieldContainer[Reading]
    readings_age: float
    def __init__(self, name: _Optional[str] = ..., driver: _Optional[str] = ..., address: _Optional[str] = ..., problem: _Optional[str] = ..., age: _Optional[float] = ..., watchdog_tripped: _Optional[bool] = ..., inputs: _Optional[_Mapping[str, float]] = ..., readings: _Optional[_Iterable[_Union[Reading, _Mapping]]] = ..., readings_age: _Optional[float] = ...) -> None: ...

class Reading(_message.Message):
    __slots__ = ("name", "raw", "value", "fault")
    NAME_FIELD_NUMBER: _ClassVar[int]
    RAW_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    name: str
    raw: float
    value: float
    fault: str
    def __init__(self, name: _Optional[str] = ..., raw: _Optional[float] = ..., value: _Optional[float] = ..., fault: _Optional[str] = ...) -> None: ...

class SwitchRequest(_message.Message):
    __slots__ = ("source", "seed")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    source: str
    seed: bool
    def __init__(self, source: _Optional[str] = ..., seed: _Optional[bool] = ...) -> None: ...

class SwitchResponse(_message.Message):
    __slots__ = ("tick",)
    TICK_FIELD_NUMBER: _ClassVar[int]
    tick: int
    def __init__(self, tick: _Optional[int] = ...) -> None: ...

class ArmRequest(_message.Message):
    __slots__ = ("armed",)
    ARMED_FIELD_NUMBER: _ClassVar[int]
    armed: bool
    def __init__(self, armed: _Optional[bool] = ...) -> None: ...

class ArmResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ResetRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ResetResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class DriveRequest(_message.Message):
    __slots__ = ("demand",)
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    demand: _frames_pb2.Demand
    def __init__(self, demand: _Optional[_Union[_frames_pb2.Demand, _Mapping]] = ...) -> None: ...

class DriveResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class InjectRequest(_message.Message):
    __slots__ = ("fault",)
    FAULT_FIELD_NUMBER: _ClassVar[int]
    fault: str
    def __init__(self, fault: _Optional[str] = ...) -> None: ...

class InjectResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class TuneRequest(_message.Message):
    __slots__ = ("settings",)
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    settings: str
    def __init__(self, settings: _Optional[str] = ...) -> None: ...

class TuneResponse(_message.Message):
    __slots__ = ("settings",)
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    settings: str
    def __init__(self, settings: _Optional[str] = ...) -> None: ...

class GetDiagnosisRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetDiagnosisResponse(_message.Message):
    __slots__ = ("run_id", "applications")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    APPLICATIONS_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    applications: _containers.RepeatedCompositeFieldContainer[_frames_pb2.BrakeApplication]
    def __init__(self, run_id: _Optional[str] = ..., applications: _Optional[_Iterable[_Union[_frames_pb2.BrakeApplication, _Mapping]]] = ...) -> None: ...

class ListRecordingsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListRecordingsResponse(_message.Message):
    __slots__ = ("run_ids", "warning")
    RUN_IDS_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    run_ids: _containers.RepeatedScalarFieldContainer[str]
    warning: str
    def __init__(self, run_ids: _Optional[_Iterable[str]] = ..., warning: _Optional[str] = ...) -> None: ...

class DownloadRequest(_message.Message):
    __slots__ = ("run_id", "offset", "size")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    offset: int
    size: int
    def __init__(self, run_id: _Optional[str] = ..., offset: _Optional[int] = ..., size: _Optional[int] = ...) -> None: ...

class DownloadResponse(_message.Message):
    __slots__ = ("segment", "data", "offset", "size")
    SEGMENT_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    segment: int
    data: bytes
    offset: int
    size: int
    def __init__(self, segment: _Optional[int] = ..., data: _Optional[bytes] = ..., offset: _Optional[int] = ..., size: _Optional[int] = ...) -> None: ...
