"""How an RPC says no."""

import functools
from collections.abc import Callable
from typing import Any

import grpc

from railhil.errors import InputError

# Refusals that clients act on.
NO_RUN, NO_RECORDING = "no run is under way", "there is no recording of that run"


class Busy(Exception):
    """The request is well formed, but the rig is in no state to obey it."""


def refusing(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def answer(servicer: Any, request: Any, context: grpc.ServicerContext) -> Any:
        try:
            return method(servicer, request, context)
        except InputError as error:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error)[:2000])
        except Busy as error:
            context.abort(grpc.StatusCode.FAILED_PRECONDITION, str(error)[:2000])

    return answer
