"""What the built-in drivers share: addresses, options and errors."""

import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from pydantic import ValidationError

from railhil.errors import RigError
from railhil.frames import Floats
from railhil.model.base import Model
from railhil_services.boards.driver import BoardError, Problem, Wiring

_ENDPOINT = re.compile(r"((?:[\w-]{1,63}\.)*[\w-]{1,63})(?::(\d{1,5}))?", re.ASCII)


def endpoint(address: str, default_port: int) -> tuple[str, int]:
    """Raises ValueError with the cause."""
    match = _ENDPOINT.fullmatch(address)
    if match is None or not 0 < int(match[2] or default_port) < 2**16:
        cause = f"'{address}' is not HOST:PORT" if address else "is missing"
        raise ValueError(f"{cause}; write it like '192.168.1.10:{default_port}'")
    return match[1], int(match[2] or default_port)


def resolved(address: str, default_port: int) -> str:
    """One spelling for all the names of one endpoint."""
    try:
        host, port = endpoint(address, default_port)
        return f"{socket.gethostbyname(host)}:{port}"
    except (ValueError, OSError):
        return address


def address_problems(address: str, default_port: int, *place: str) -> Iterator[Problem]:
    try:
        endpoint(address, default_port)
    except ValueError as error:
        yield Problem(str(error), place=place)


def option_problems(model: type[Model], wiring: Wiring) -> list[Problem]:
    try:
        model.model_validate(wiring.board.options)
    except ValidationError as failure:
        return [
            Problem(
                "is missing" if error["type"] == "missing" else error["msg"].removeprefix("Value error, "),
                place=("options", *map(str, (*error["loc"], *error.get("ctx", {}).get("place", ())))),
            )
            for error in failure.errors()
        ]
    return []


def refuse_nan(wiring: Wiring, raw: Floats) -> None:
    """No count stands for NaN. Sending nothing leaves the board to its watchdog."""
    if np.count_nonzero(invalid := np.isnan(raw)):
        raise BoardError(f"{wiring.outputs[int(invalid.argmax())].name} is not a number")


@contextmanager
def board_errors(doing: str, *kinds: type[Exception]) -> Iterator[None]:
    caught: tuple[type[Exception], ...] = (OSError, *kinds)
    try:
        yield
    except caught as error:
        raise BoardError(f"cannot {doing}: {getattr(error, 'strerror', None) or error}") from None


@contextmanager
def listening(wiring: Wiring) -> Iterator[None]:
    """Around the opening of an emulated board's sockets."""
    try:
        yield
    except OSError as error:
        raise RigError(f"board {wiring.name} cannot listen on {wiring.board.address}: {error.strerror}") from None
