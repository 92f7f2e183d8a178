"""Telling the services of a run, and hearing that they are ready for it."""

from collections.abc import Callable
from functools import partial

from railhil.control.roles import CONTROLLERS
from railhil.v1 import frames_pb2 as pb
from railhil_services.gateway.inbox import Inbox
from railhil_services.runtime.service import IDLE_WAIT, Service

NEEDED = ("plant", *CONTROLLERS)
OBSERVERS = ("recorder", "estimator")

_WAITS_PER_CALL = 10
_CALLS_FOR_NEEDED, _CALLS_FOR_OBSERVERS = 40, 10


def announce(service: Service, run: pb.Run) -> None:
    """Controllers get the run without its scenario, which holds the truth."""
    service.run = run
    service.writer.publish("scenario", run.SerializeToString())
    nominal = pb.Run()
    nominal.CopyFrom(run)
    nominal.ClearField("scenario")
    nominal.ClearField("io_map")
    service.writer.publish("run", nominal.SerializeToString())


def roll_call(inbox: Inbox, call: Callable[[], None], given_up: Callable[[], bool]) -> str:
    """Calls about twice a second until all have answered. Returns why the run cannot begin; empty if it can."""

    def present(roles: tuple[str, ...]) -> bool:
        return given_up() or all(role in inbox.progress for role in roles)

    for calls in range(_CALLS_FOR_NEEDED):
        call()
        awaited = NEEDED + (OBSERVERS if calls < _CALLS_FOR_OBSERVERS else ())
        if inbox.wait(partial(present, awaited), [IDLE_WAIT] * _WAITS_PER_CALL):
            break
    for role in NEEDED:
        if cause := inbox.progress[role].error if role in inbox.progress else "no answer":
            return f"{role} is not ready: {cause}"
    # A rig may do without a recorder, but one that is there and cannot write would lose the run.
    if "recorder" in inbox.progress and (cause := inbox.progress["recorder"].error):
        return f"recorder is not ready: {cause}"
    return ""
