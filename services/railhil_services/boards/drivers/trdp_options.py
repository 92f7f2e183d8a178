"""A TRDP board's addresses and comIds, and what can be wrong with them. Nothing here looks up a name."""

import itertools
import re
import socket
from collections.abc import Iterator, Sequence
from functools import lru_cache
from ipaddress import IPv4Address
from typing import Annotated

from pydantic import AfterValidator, Field

from railhil.model.base import Model
from railhil_services.boards.driver import Problem, Wiring
from railhil_services.boards.drivers import common
from railhil_services.boards.drivers.trdp_frame import MAX_DATASET

PORT = 17224
ANY_HOST = "0.0.0.0"
_LISTEN = ("options", "listen")

Endpoint = tuple[str, int]


@lru_cache(maxsize=256)
def _numeric(host: str) -> IPv4Address | None:
    try:
        return IPv4Address(socket.inet_aton("127.0.0.1" if host == "localhost" else host))
    except OSError:
        return None


@lru_cache(maxsize=256)  # it is asked of every frame
def is_group(host: str) -> bool:
    return (address := _numeric(host)) is not None and address.is_multicast


def _is_loopback(host: str) -> bool:
    return (address := _numeric(host)) is not None and address.is_loopback


def _is_misspelt(host: str) -> bool:
    """All digits, and so no name, yet not four numbers up to 255. A leading zero would be read as octal."""
    return re.fullmatch(r"[\d.]+", host) is not None and str(_numeric(host)) != host


def _one_host(host: str) -> str:
    try:
        sound = common.endpoint(host, PORT)[0] == host and not _is_misspelt(host)
    except ValueError:
        sound = False
    address = _numeric(host) if sound else None
    if not sound or (address is not None and (address.is_multicast or address.is_unspecified or address.is_reserved)):
        raise ValueError(f"'{host}' should be one machine's address, without a port, like '192.168.1.10'")
    return host


ComId = Annotated[int, Field(strict=True, ge=1, lt=2**32)]
Host = Annotated[str, AfterValidator(_one_host)]


class TrdpOptions(Model):
    listen: str  # the HOST:PORT to which the board sends: the gateway's, or a multicast group
    input_com_id: ComId = 1001
    output_com_id: ComId = 1002
    source: Host | None = None  # from which the board sends, if that is not the host of its `address`
    interface: Host | None = None  # the gateway's own address on the board's network


def has_life_counter(wiring: Wiring) -> bool:
    return any(channel.signal == "board_life" for channel in wiring.inputs)


def problems(wiring: Wiring) -> Iterator[Problem]:
    for channel in (*wiring.inputs, *wiring.outputs):
        if int(channel.address) < 0 or channel.addresses(1).stop > MAX_DATASET:
            yield Problem(f"{channel.name} lies outside a dataset's bytes 0 to {MAX_DATASET - 1}", channel)
    malformed = [*common.address_problems(wiring.board.address, PORT, "address")]
    if wrong := common.option_problems(TrdpOptions, wiring):
        yield from (*malformed, *wrong)
        return
    options = TrdpOptions.model_validate(wiring.board.options)
    malformed += common.address_problems(options.listen, PORT, *_LISTEN)
    yield from malformed or _problems_of_addresses(wiring, options)
    if options.input_com_id == options.output_com_id:
        yield Problem("should differ from input_com_id", place=("options", "output_com_id"))
    if not has_life_counter(wiring):
        alive = f"it counts as alive while it sends comId {options.input_com_id}, even if its application has frozen"
        yield Problem(f"has no board_life, so {alive}", doubtful=True)


def _problems_of_addresses(wiring: Wiring, options: TrdpOptions) -> Iterator[Problem]:
    listen, address = common.endpoint(options.listen, PORT), common.endpoint(wiring.board.address, PORT)
    if listen == address and not is_group(listen[0]):
        yield Problem("is the board's address; it should be the gateway's", place=_LISTEN)
        return
    for cause, place in _doubts(listen, address, options):
        yield Problem(cause, place=place, doubtful=True)


def _doubts(listen: Endpoint, address: Endpoint, options: TrdpOptions) -> Iterator[tuple[str, tuple[str, ...]]]:
    for (host, _port), place in ((listen, _LISTEN), (address, ("address",))):
        if _is_misspelt(host):
            yield f"'{host}' should be four numbers from 0 to 255, without leading zeros", place
    if (numeric := _numeric(address[0])) is not None and numeric.is_reserved:
        yield "cannot work: it is neither a device's address nor a multicast group", ("address",)
    if _comes_back(address, listen):
        yield "cannot work: it takes in the board's address, so the gateway would send to itself", _LISTEN
    board = _numeric(options.source or address[0])
    if board is not None and not (board.is_loopback or board.is_multicast or board.is_unspecified):
        for host, place in ((listen[0], _LISTEN), (options.interface or "", ("options", "interface"))):
            if _is_loopback(host):
                yield f"cannot work: a device at {board} cannot reach the loopback address {host}", place
    if is_group(address[0]) and options.source is None:
        cause = f"is a multicast group, so any host that sends comId {options.input_com_id} passes for the board"
        if options.interface is None and (is_group(listen[0]) or listen[0] == ANY_HOST):
            cause += ", on whichever network the machine's routes choose"
        yield f"{cause}; give the device's own address as the option `source`", ("address",)


def _comes_back(address: Endpoint, listen: Endpoint) -> bool:
    """Whether what is sent to a unicast `address` arrives at the gateway's own `listen`."""
    host = "127.0.0.1" if address[0] == ANY_HOST else address[0]
    if address[1] != listen[1] or is_group(host):
        return False
    return _spelling(host) == _spelling(listen[0]) or (listen[0] == ANY_HOST and _is_loopback(host))


def _spelling(host: str) -> str:
    return str(_numeric(host) or host.lower())


def problems_together(wirings: Sequence[Wiring]) -> Iterator[tuple[Wiring, Problem]]:
    sound = [wiring for wiring in wirings if all(problem.doubtful for problem in problems(wiring))]
    boards = [(w, TrdpOptions.model_validate(w.board.options), common.endpoint(w.board.address, PORT)) for w in sound]
    for (first, theirs, there), (second, ours, here) in itertools.combinations(boards, 2):
        same = (_spelling(there[0]), there[1], theirs.output_com_id) == (
            _spelling(here[0]),
            here[1],
            ours.output_com_id,
        )
        if same and first.outputs and second.outputs:
            cause = f"cannot work: board {first.name} sends this comId to the same address, and a dataset is sent whole"
            yield second, Problem(cause, place=("options", "output_com_id"), doubtful=True)
    for (first, theirs, _), (second, _, here) in itertools.permutations(boards, 2):
        if _comes_back(here, common.endpoint(theirs.listen, PORT)):
            cause = f"cannot work: the gateway itself listens there, for board {first.name}"
            yield second, Problem(cause, place=("address",), doubtful=True)
