"""Which services a rig has, and where they listen. An entry lapses unless its service keeps renewing it."""

import contextlib

from google.protobuf.message import DecodeError

from railhil.v1.frames_pb2 import Run
from railhil.v1.services_pb2 import Node
from railhil_services.runtime import link, streams
from railhil_services.runtime.bus import FIELD

LIFETIME = 2.0  # s


class Registry:
    """The methods that read raise one of link.FAILURES when Redis is away."""

    def __init__(self, url: str, rig: str) -> None:
        self._redis = link.client(url)
        self._rig = rig
        self._index = streams.key(rig, "nodes")

    def renewal(self, node: Node) -> list[link.Command]:
        lifetime = int(LIFETIME * 1000)
        return [
            ("SET", self._key(node.instance), node.SerializeToString(), "PX", lifetime),
            ("SADD", self._index, node.instance),
            ("PEXPIRE", self._index, lifetime),
        ]

    def withdrawal(self, instance: str) -> link.Command:
        return "DEL", self._key(instance)

    def nodes(self) -> list[Node]:
        instances = sorted(member.decode() for member in self._redis.smembers(self._index))
        entries = self._redis.mget([self._key(instance) for instance in instances]) if instances else []
        if lapsed := [instance for instance, entry in zip(instances, entries, strict=True) if entry is None]:
            self._redis.srem(self._index, *lapsed)
        return [Node.FromString(entry) for entry in entries if entry is not None]

    def address_of(self, role: str) -> str:
        """That of the lease's holder; empty if there is none."""
        instance = self._redis.get(streams.key(self._rig, f"lease:{role}"))
        entry = instance and self._redis.get(self._key(instance.decode()))
        return Node.FromString(entry).address if entry else ""

    def phase(self) -> int:
        """That of the newest announcement; 0 if there is none."""
        for _, fields in self._redis.xrevrange(streams.key(self._rig, "run"), count=1):
            with contextlib.suppress(DecodeError):
                return Run.FromString(fields.get(FIELD, b"")).phase
        return 0

    def close(self) -> None:
        self._redis.connection_pool.disconnect()

    def _key(self, instance: str) -> str:
        return f"{self._index}:{instance}"
