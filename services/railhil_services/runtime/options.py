"""How a service is started. This module is light, because the command line's help imports it."""

import ipaddress
import re
from dataclasses import dataclass, field
from pathlib import Path

from railhil.errors import InputError

REDIS_VARIABLE = "RAILHIL_REDIS_URL"
SECRETS_VARIABLE = "RAILHIL_SECRETS"
RECORDINGS_LIMIT = 4096  # MiB
DEFAULT_REDIS = "redis://127.0.0.1:6379"
DEFAULT_RIG = "rig"
FREE_PORT = "127.0.0.1:0"

# Each role's service, as module:class. Only the one that is asked for gets imported.
SERVICES = {
    "gateway": "railhil_services.gateway.service:GatewayService",
    "plant": "railhil_services.plant:PlantService",
    "deceleration": "railhil_services.deceleration:DecelerationService",
    "slide": "railhil_services.slide:SlideService",
    "readhesion": "railhil_services.readhesion:ReadhesionService",
    "estimator": "railhil_services.estimator:EstimatorService",
    "recorder": "railhil_services.recorder.service:RecorderService",
}


@dataclass(frozen=True, kw_only=True)
class Options:
    role: str
    redis: str = field(default=DEFAULT_REDIS, repr=False)  # it may hold a password
    rig: str = DEFAULT_RIG
    listen: str = FREE_PORT
    metrics: str = FREE_PORT
    recordings: Path = Path("recordings")
    cpus: tuple[int, ...] = ()
    io: str | None = None  # the gateway's I/O map
    emulated_ports: tuple[int, ...] = ()  # loopback ports to move its boards to
    health: str | None = None  # a plain-text port with only health on it, for probes
    secrets: Path | None = None
    insecure: bool = False
    recordings_limit: int = RECORDINGS_LIMIT
    law: str | None = None  # a user's class in place of the role's own

    def __post_init__(self) -> None:
        check_rig_name(self.rig)
        for address in (self.metrics, self.health or self.metrics):
            split_address(address)
        if not is_loopback(self.listen) and self.secrets is None and not self.insecure:
            raise InputError(
                f"{self.listen} can be reached from other machines, and these calls move brakes: "
                "give --secrets DIR for TLS and tokens, or waive them with --insecure"
            )


def is_loopback(address: str) -> bool:
    host = split_address(address)[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def check_rig_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,62}", name):
        raise InputError(f"'{name}' cannot name a rig: use up to 63 letters, digits, '.', '_' and '-'")


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not re.fullmatch(r"[\w.-]+|\[[0-9a-fA-F:]+\]", host) or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"'{address}' is not an address: write it as HOST:PORT, like 127.0.0.1:50051")
    return host, int(port)
