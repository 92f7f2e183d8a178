"""A rig whose services can each be cut off from Redis, and a tap on all that they write."""

import contextlib
import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlsplit

from railhil.control.roles import CONTROLLERS
from railhil_lab.cluster.child import Child
from railhil_lab.cluster.embedded import free_port
from railhil_lab.cluster.local import LocalCluster
from railhil_services.runtime import link, scheduling, streams
from railhil_services.runtime.bus import FIELD, LEASE_TIME

OWNED = ("state", "actuation", "sensors", "truth", "estimator", *CONTROLLERS)  # streams with one writer
_PLANTED = b"planted"  # marks the entries that the campaign wrote


class ProxiedCluster(LocalCluster):
    def __init__(self, recordings):
        super().__init__(recordings)
        self.proxies, self._proxy_ports = {}, {}

    def start(self, role):
        direct, server_port = self.url, urlsplit(self.url).port
        if role not in self.proxies:
            port = self._proxy_ports[role] = free_port()
            script = Path(__file__).with_name("campaign_proxy.py")
            command = [sys.executable, "-I", "-S", str(script), str(port), str(server_port)]
            self.proxies[role] = Child.running(f"{role} proxy", command, None, {})
        self.url = f"{direct.rpartition(':')[0]}:{self._proxy_ports[role]}"
        try:
            return super().start(role)
        finally:
            self.url = direct

    def keep_time(self, realtime):
        super().keep_time(realtime)
        for proxy in self.proxies.values():
            scheduling.ask_for_priority(realtime, proxy.pid)

    def __exit__(self, *error):
        super().__exit__(*error)
        for proxy in self.proxies.values():
            proxy.kill()


class Tap:
    """Reads the streams with plain Redis commands, so that it shares none of the bus's mistakes."""

    def __init__(self, cluster):
        self._redis = link.client(cluster.url)
        self._rig = cluster.name
        self._cursors = dict.fromkeys(OWNED, "-")
        self.follow("")

    def follow(self, run_id):
        self._run_id = run_id
        self.frames = defaultdict(list)
        self._writes = defaultdict(list)  # the server's time in ms, and the writer

    def pull(self):
        with contextlib.suppress(*link.FAILURES):
            for stream in OWNED:
                for entry, fields in self._redis.xrange(self._key(stream), self._cursors[stream]):
                    self._cursors[stream] = b"(" + entry
                    if _PLANTED not in fields:
                        self._keep(stream, int(entry.split(b"-")[0]), fields[FIELD])

    def tick(self, stream="actuation"):
        return self.frames[stream][-1].header.tick if self.frames[stream] else -1

    def newest(self, stream):
        return self.frames[stream][-1]

    def writer(self, stream):
        return self.newest(stream).header.writer

    def lease_holder(self, role):
        return (self._redis.get(self._key(f"lease:{role}")) or b"").decode()

    def stored(self, stream):
        """What the rig itself wrote, oldest first, in this run and earlier ones."""
        return [fields[FIELD] for _, fields in self._redis.xrange(self._key(stream)) if _PLANTED not in fields]

    def plant(self, stream, frames, field=FIELD):
        with self._redis.pipeline() as together:
            for frame in frames:
                together.xadd(self._key(stream), {field: frame, _PLANTED: b""})
            together.execute()

    def check_one_writer(self):
        """Nobody here gives up a lease, so a new writer must have waited for the old one's to lapse."""
        for stream, writes in self._writes.items():
            for (then, old), (now, new) in pairwise(writes):
                assert new == old or now - then >= LEASE_TIME * 1000 - 5, f"{stream}: {new} {now - then} ms after {old}"

    def _keep(self, stream, stamp, frame):
        message = streams.MESSAGES[stream].FromString(frame)
        if message.header.run_id == self._run_id:
            self.frames[stream].append(message)
            self._writes[stream].append((stamp, message.header.writer))

    def _key(self, name):
        return streams.key(self._rig, name)
