"""Signals at awkward moments, and `railhil up` as a user starts it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from railhil.model.loading import load_scenario
from railhil_lab.client import RigClient
from railhil_lab.running import interrupts
from support.rigs import COASTING, RAILHIL, eventually

SIGNAL_IN_AN_IMPORT = """
import signal, sys
module, number = sys.argv.pop(1), int(sys.argv.pop(1))
sys.addaudithook(lambda event, details: event == "import" and details[0] == module and signal.raise_signal(number))
from railhil_lab.cli import main
main()
"""


@pytest.mark.parametrize(
    ("command", "module", "number"),
    [
        ("list", "typer", signal.SIGINT),
        ("run service-stop", "pydantic", signal.SIGINT),
        ("run service-stop", "railhil.model.loading", signal.SIGTERM),
        ("up --listen 127.0.0.1:0", "grpc", signal.SIGTERM),
    ],
)
def test_a_signal_during_start_up_leaves_nothing(command, module, number, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", SIGNAL_IN_AN_IMPORT, module, str(number.value), *command.split()],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        capture_output=True,
        timeout=240,
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, b"", b"")
    assert not list(tmp_path.iterdir())


def test_only_a_later_ctrl_c_breaks_off(monkeypatch):
    with interrupts.interruptible() as interrupted:
        monkeypatch.setattr(interrupts, "_PATIENCE", 1e6)
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        assert interrupted()
        monkeypatch.setattr(interrupts, "_PATIENCE", 0)
        signal.raise_signal(signal.SIGTERM)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


@pytest.mark.slow
def test_up_spins_only_in_a_run_and_says_why_it_revived_a_service(tmp_path):
    def spinners():
        found = psutil.process_iter(["ppid", "cmdline"])
        return [p for p in found if p.info["ppid"] == up.pid and "spinning.py" in str(p.info["cmdline"])]

    command = [*RAILHIL, "up", "--listen", "127.0.0.1:0"]
    variables = os.environ | {"TMPDIR": str(tmp_path), "RAILHIL_KEEP_AWAKE": "1"}
    with subprocess.Popen(command, cwd=tmp_path, env=variables, stdout=subprocess.PIPE, text=True) as up:
        try:
            logs = Path(next(line for line in up.stdout if "logs are in" in line).split()[5])
            with RigClient(next(up.stdout).split()[-1]) as client:
                assert (logs / "slide.log").is_file()
                assert not spinners()
                client.start(load_scenario("service-stop", COASTING), "lockstep")
                eventually(spinners)
                client.stop()
                eventually(lambda: not spinners())
                slide = next(node for node in client.status(with_nodes=True).nodes if node.role == "slide")
                os.kill(slide.pid, signal.SIGKILL)
                assert next(up.stdout).startswith("slide had ended, and was started again: signal 9")
        finally:
            up.send_signal(signal.SIGINT)
    assert up.returncode == 0
    assert not logs.exists()
