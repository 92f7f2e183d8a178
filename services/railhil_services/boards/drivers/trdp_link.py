"""Either end of a TRDP exchange: the dataset that it sends, and the one that it waits for."""

import socket
from contextlib import ExitStack, suppress
from typing import NamedTuple

from railhil.frames import Floats
from railhil_services.boards.driver import Wiring
from railhil_services.boards.drivers import common
from railhil_services.boards.drivers.image import Image
from railhil_services.boards.drivers.trdp_frame import HEADER_BYTES, Frame, pack
from railhil_services.boards.drivers.trdp_listeners import Expected, Inbox, WriterWatch
from railhil_services.boards.drivers.trdp_options import (
    ANY_HOST,
    PORT,
    Endpoint,
    TrdpOptions,
    has_life_counter,
    is_group,
)
from railhil_services.boards.drivers.trdp_port import End, Listener, Port, shared_port


class _Station(NamedTuple):
    """One end, with its names looked up."""

    listens_at: Endpoint
    host: str | None  # its own address, where the map tells
    com_id: int  # of what it sends
    image: Image


def _station(address: str, host: str | None, com_id: int, image: Image) -> _Station:
    name, port = common.endpoint(address, PORT)
    at = socket.gethostbyname(name)
    if host is not None:
        return _Station((at, port), socket.gethostbyname(host), com_id, image)
    return _Station((at, port), None if at == ANY_HOST or is_group(at) else at, com_id, image)


def _own_address_towards(host: str) -> str:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect((host, PORT))  # this asks the routing table, and sends nothing
        return str(probe.getsockname()[0])


class Link:
    def __init__(self, wiring: Wiring, end: End) -> None:
        options = TrdpOptions.model_validate(wiring.board.options)
        gateway = _station(options.listen, options.interface, options.output_com_id, Image(wiring.outputs))
        board = _station(wiring.board.address, options.source, options.input_com_id, Image(wiring.inputs))
        if board.listens_at[0] == ANY_HOST:
            board = board._replace(host=board.host or "127.0.0.1")
        here, there = (gateway, board) if end is End.GATEWAY else (board, gateway)
        host, port = there.listens_at
        self.destination = (there.host or "127.0.0.1") if host == ANY_HOST else host, port
        self.com_id, self._image_out, self._image_in = here.com_id, here.image, there.image
        self.own_host = here.host or ANY_HOST
        if here.host is None and (groups := [at for at in (host, here.listens_at[0]) if is_group(at)]):
            self.own_host = _own_address_towards(there.host or groups[0])
        self._sequence = 0
        self._ports: list[Port] = []

        counts_as_life = end is End.GATEWAY and not has_life_counter(wiring)
        expected = Expected(there.com_id, there.host, there.image.size, wiring.board.timeout, counts_as_life)
        with ExitStack() as opened:
            self._sender = opened.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            self._sender.bind((self.own_host, 0))
            self._sender.settimeout(wiring.board.timeout)
            self.watch = WriterWatch(host, self.own_host, here.com_id, self._sender.getsockname())
            self.inbox = Inbox(here.listens_at[0], self.own_host, expected, self.watch)
            self._listen(shared_port(end, here.listens_at[1]), self.inbox, opened)
            if is_group(host):
                self._sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(self.own_host))
                if end is End.GATEWAY and wiring.outputs:
                    self._listen(shared_port(end, port), self.watch, opened)
            self._opened = opened.pop_all()

    def _listen(self, port: Port, listener: Listener, opened: ExitStack) -> None:
        port.add(listener)
        opened.callback(port.remove, listener)
        if port not in self._ports:
            self._ports.append(port)

    def close(self) -> None:
        with suppress(OSError):
            self.deliver()  # our last frames to a group, while they are still known for ours
        self._opened.close()

    def send(self, raw: Floats, *, damaged: bool = False) -> None:
        data = bytearray(pack(Frame(self._sequence, self.com_id, self._image_out.encode(raw))))
        self._sequence = (self._sequence + 1) % 2**32
        if damaged:
            data[HEADER_BYTES - 1] ^= 0xFF
        self._sender.sendto(data, self.destination)

    def deliver(self) -> None:
        for port in self._ports:
            port.deliver()

    def collect(self) -> Floats | None:
        """The newest of what has been delivered. Raises BadFrame if there was only damage."""
        with self._ports[0].lock:
            dataset = self.inbox.collect()
        return None if dataset is None else self._image_in.decode(dataset)
