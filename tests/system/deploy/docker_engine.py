"""A Docker engine that shares nothing with the machine's own, with stand-ins under the public images' names."""

import contextlib
import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import yaml

from support.rigs import eventually
from system.deploy.images import ROOT, SEARCH_PATH, base_archive, run, wheels

COMPOSE = Path(sys.executable).with_name("docker-compose")
# Its own network has no way out. When the first process of its own process space ends, so does every container.
_ISOLATED = "setpriv --pdeathsig=KILL unshare --net --mount --pid --mount-proc --kill-child"
_START = """
mount -t tmpfs tmpfs /run  # or dockerd would adopt the machine's containerd
ip link set lo up
exec catatonit -- dockerd --config-file "$1"
"""
_STAND_INS = {
    "python": "COPY wheels /wheels",
    "redis": 'ENTRYPOINT ["env"]',  # like the real one's script, it runs its arguments
    "prometheus": """
        COPY prometheus /bin/prometheus
        RUN install -d -o nobody /prometheus
        USER nobody
        WORKDIR /prometheus
        ENTRYPOINT ["/bin/prometheus"]
        CMD ["--config.file=/etc/prometheus/prometheus.yml", "--storage.tsdb.path=/prometheus"]
    """,
    # Not Grafana: it reads what Grafana would, as Grafana's user, and then waits.
    "grafana": """
        USER 472
        STOPSIGNAL SIGKILL
        ENTRYPOINT cat $GF_SECURITY_ADMIN_PASSWORD__FILE /etc/grafana/provisioning/*/*.yml \
            /var/lib/grafana/dashboards/*.json >/dev/null && exec sleep infinity
    """,
}


def missing_programs():
    needed = ("dockerd", "catatonit", "ip", "iptables", "make", "mmdebstrap", "prometheus", "setpriv", COMPOSE)
    return [str(program) for program in needed if not shutil.which(program)]


class Engine:
    def __init__(self, folder):
        self._folder = folder
        self._cgroup = f"railhil-test-{secrets.token_hex(3)}"
        self._socket = f"unix://{folder}/socket"
        inherited = {name: value for name, value in os.environ.items() if not _steers_the_tools(name)}
        self._environment = inherited | {
            "PATH": f"{folder}/bin{os.pathsep}{os.environ['PATH']}",
            "DOCKER_HOST": self._socket,
            "DOCKER_CONFIG": str(folder),
            "DOCKER_BUILDKIT": "0",
        }

    @classmethod
    @contextlib.contextmanager
    def started(cls, folder):
        engine = cls(folder)
        engine._link_clients()
        engine._start()
        try:
            eventually(engine._answers)
            engine._build_stand_ins()
            yield engine
        finally:
            engine._remove()

    def run(self, *command, **options):
        """On the engine's network, where it publishes its ports."""
        network = f"--net=/proc/{self._daemon.pid}/ns/net"
        return run("nsenter", network, *command, environment=self._environment, **options)

    def docker(self, *arguments, **options):
        return run("docker", *arguments, environment=self._environment, **options)

    def _link_clients(self):
        """The client that came with the daemon: one from elsewhere may be too new for it."""
        prefix = Path(shutil.which("dockerd")).resolve().parents[1]
        client = shutil.which("docker", path=prefix / "bin") or shutil.which("docker")
        for link, target in (("bin/docker", client), ("cli-plugins/docker-compose", COMPOSE)):
            (self._folder / link).parent.mkdir()
            (self._folder / link).symlink_to(target)

    def _start(self):
        settings = {
            "hosts": [self._socket],
            "data-root": "/run/data",  # in memory, so it goes with the engine, however that ends
            "cgroup-parent": f"/{self._cgroup}",
            "exec-opts": ["native.cgroupdriver=cgroupfs"],
            "default-ulimits": {"nofile": {"Name": "nofile", "Soft": 4096, "Hard": 4096}},
        }
        (self._folder / "daemon.json").write_text(json.dumps(settings))
        command = [*_ISOLATED.split(), "sh", "-ec", _START, "sh", self._folder / "daemon.json"]
        with (self._folder / "daemon.log").open("w") as log:
            self._daemon = subprocess.Popen(command, stdout=log, stderr=log, env=self._environment)

    def _answers(self):
        assert self._daemon.poll() is None, (self._folder / "daemon.log").read_text()
        return self.docker("version", check=False).returncode == 0

    def _build_stand_ins(self):
        services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
        names = {role: service["image"] for role, service in services.items()}
        names["python"] = re.search(r"ARG BASE=(\S+)", (ROOT / "deploy/Dockerfile").read_text())[1]
        self.docker("import", f"--change=ENV {SEARCH_PATH}", base_archive(), "debian-base")
        contexts = self._folder / "contexts"
        shutil.copytree(wheels(), contexts / "python/wheels")
        for role, steps in _STAND_INS.items():
            (contexts / role).mkdir(exist_ok=True)
            (contexts / role / "Dockerfile").write_text(f"FROM debian-base\n{steps}\n")
            if role == "prometheus":
                shutil.copy(shutil.which("prometheus"), contexts / role)
            self.docker("build", "--network=none", "--tag", names[role], contexts / role)
        shutil.rmtree(contexts)

    def _remove(self):
        if self._daemon.poll() is None:
            for first in psutil.Process(self._daemon.pid).children():
                first.send_signal(signal.SIGKILL)
        self._daemon.wait(timeout=60)
        for pattern in (self._cgroup, f"*/{self._cgroup}"):
            for top in Path("/sys/fs/cgroup").glob(pattern):
                for cgroup, _, _ in os.walk(top, topdown=False):
                    Path(cgroup).rmdir()  # the kernel refuses while a process is left in it


def _steers_the_tools(name):
    return name.startswith(("DOCKER_", "COMPOSE", "MAKE", "MFLAGS", "RAILHIL_", "REALTIME", "ENGINE"))
