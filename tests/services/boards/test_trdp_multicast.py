"""Runs trdp_in_a_namespace.py in a network namespace of its own, so that no multicast frame can leave the machine."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# The default route leads to a dead end, so a group that is joined or sent to on the wrong interface is not heard.
NETWORK = (
    "ip link set lo up && ip link add decoy type veth peer name dead-end && ip link set dead-end up"
    " && ip address add 192.0.2.1/24 dev decoy && ip link set decoy up && ip route add default dev decoy"
)


def in_a_namespace(*command):
    return subprocess.run(
        ["unshare", "--map-root-user", "--net", "sh", "-c", f'{NETWORK} && exec "$@"', "sh", *command],
        env=os.environ | {"RAILHIL_OUTER_NETWORK": str(Path("/proc/self/ns/net").readlink())},
        capture_output=True,
        text=True,
        timeout=120,
    )


def test_multicast_and_the_standard_port():
    if not shutil.which("unshare") or in_a_namespace("true").returncode:
        pytest.skip("no network namespace can be made here")
    cases = Path(__file__).with_name("trdp_in_a_namespace.py")
    done = in_a_namespace(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", cases)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "skipped" not in done.stdout
