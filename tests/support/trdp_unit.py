"""A TRDP device written from the frame's layout alone. It shares no code with the driver."""

import socket
import zlib


def telegram(sequence, com_id, dataset, kind=b"Pd", topology=(0, 0)):
    numbers = b"".join(number.to_bytes(4, "big") for number in (com_id, *topology, len(dataset), 0, 0, 0))
    head = sequence.to_bytes(4, "big") + b"\1\0" + kind + numbers
    return head + zlib.crc32(head).to_bytes(4, "little") + dataset + bytes(-len(dataset) % 4)


class Unit:
    """It sends from `host`. With a port it listens too: there, or to a group."""

    def __init__(self, host, port=None, group=None):
        self._counters = {}
        self._out, self._in = socket.socket(type=socket.SOCK_DGRAM), socket.socket(type=socket.SOCK_DGRAM)
        self._out.bind((host, 0))
        self._out.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(host))
        self._in.settimeout(5)
        if group:
            self._in.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            membership = socket.inet_aton(group) + socket.inet_aton(host)
            self._in.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        if port:
            self._in.bind((group or host, port))

    def send(self, to, data):
        self._out.sendto(data, to)

    def push(self, to, com_id, dataset, **header):
        self._counters[com_id] = self._counters.get(com_id, 0) + 1
        self.send(to, telegram(self._counters[com_id], com_id, dataset, **header))

    def next_dataset(self, com_id):
        while int.from_bytes((data := self._in.recv(2000))[8:12], "big") != com_id:
            pass
        dataset = data[40 : 40 + int.from_bytes(data[20:24], "big")]
        assert data == telegram(int.from_bytes(data[:4], "big"), com_id, dataset)
        return dataset

    def close(self):
        self._out.close()
        self._in.close()
