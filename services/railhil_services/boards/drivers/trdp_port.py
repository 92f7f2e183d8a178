"""One UDP port, shared by all the boards of a process that listen on it. Whichever of them reads, reads for all."""

import socket
import threading
import time
from contextlib import ExitStack, suppress
from enum import Enum, auto
from typing import NamedTuple, Protocol

from railhil_services.boards.driver import BadFrame
from railhil_services.boards.drivers.trdp_frame import Frame, parse
from railhil_services.boards.drivers.trdp_options import ANY_HOST, Endpoint, is_group

_IP_PKTINFO, _IP_MULTICAST_ALL = 8, 49  # Linux's; the socket module does not name them
_BUFFER_BYTES = 2**20  # so that a burst of other frames leaves room for ours
_MOST_FRAMES = 4096  # in one call: more than the buffer holds, yet a flood cannot hold the caller


class End(Enum):
    """The two never share a socket, even in one process."""

    GATEWAY = auto()
    BOARD = auto()


class Arrival(NamedTuple):
    frame: Frame | BadFrame
    sender: Endpoint
    at: float


class Listener(Protocol):
    """It is called from any board's thread, with the port's lock held."""

    host: str  # an address of this machine, all of them, or a multicast group
    interface: str  # the address of this machine at which a group is joined

    def take(self, arrival: Arrival) -> bool:
        """Returns whether the frame is accounted for."""

    def overhear(self, arrival: Arrival) -> None:
        """A frame that no listener accounted for."""


class Port:
    def __init__(self, number: int) -> None:
        self.lock = threading.RLock()
        self._number = number
        self._listeners: list[Listener] = []
        self._sockets: dict[str, socket.socket] = {}
        self._joined: set[tuple[str, str, str]] = set()  # the socket's host, the group and the interface
        self._arranged = True

    def add(self, listener: Listener) -> None:
        """Raises OSError, and then leaves the others as they were."""
        with self.lock:
            self.deliver()  # what came earlier is not for the newcomer
            self._listeners.append(listener)
            try:
                self._arrange()
            except OSError:
                self.remove(listener)
                raise

    def remove(self, listener: Listener) -> None:
        with self.lock, suppress(OSError):  # `deliver` tries again, and tells those who are left
            self._listeners.remove(listener)
            self._arrange()

    def deliver(self) -> None:
        """Hands out all that waits."""
        with self.lock:
            if not self._arranged:
                self._arrange()
            for receiver in self._sockets.values():
                with suppress(BlockingIOError):
                    for _ in range(_MOST_FRAMES):
                        data, notes, _flags, sender = receiver.recvmsg(2048, socket.CMSG_SPACE(12))
                        self._hand_out(data, sender, socket.inet_ntoa(notes[0][2][8:12]))  # in_pktinfo.ipi_addr

    def _hand_out(self, data: bytes, sender: Endpoint, destination: str) -> None:
        try:
            arrival = Arrival(parse(data), sender, time.monotonic())
        except BadFrame as error:
            arrival = Arrival(error.with_traceback(None), sender, time.monotonic())
        hosts = (destination,) if is_group(destination) else (destination, ANY_HOST)
        reached = [listener for listener in self._listeners if listener.host in hosts]
        takers = [listener for listener in reached if listener.take(arrival)]
        if not takers:
            for listener in reached:
                listener.overhear(arrival)

    def _arrange(self) -> None:
        """A socket for each host. One that is bound to all hosts can have no other beside it, so it serves everyone."""
        self._arranged = False
        hosts = {listener.host for listener in self._listeners}
        bound_to = {host: ANY_HOST if ANY_HOST in hosts else host for host in hosts}
        for host in self._sockets.keys() - bound_to.values():
            self._sockets.pop(host).close()
        self._joined = {membership for membership in self._joined if membership[0] in self._sockets}
        for host in set(bound_to.values()) - self._sockets.keys():
            self._sockets[host] = _receiver(host, self._number)
        wanted = {(bound_to[one.host], one.host, one.interface) for one in self._listeners if is_group(one.host)}
        for membership in wanted ^ self._joined:
            host, group, interface = membership
            change = socket.IP_ADD_MEMBERSHIP if membership in wanted else socket.IP_DROP_MEMBERSHIP
            request = socket.inet_aton(group) + socket.inet_aton(interface)
            self._sockets[host].setsockopt(socket.IPPROTO_IP, change, request)
            self._joined ^= {membership}
        self._arranged = True


def _receiver(host: str, port: int) -> socket.socket:
    with ExitStack() as on_failure:
        receiver = on_failure.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        # Every member of a group gets every frame. A second program on a unicast address would steal them instead.
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, is_group(host))
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        receiver.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
        receiver.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)  # not what others joined on other networks
        receiver.bind((host, port))
        receiver.setblocking(False)
        on_failure.pop_all()
    return receiver


_ports: dict[tuple[End, int], Port] = {}


def shared_port(end: End, number: int) -> Port:
    return _ports.setdefault((end, number), Port(number))
