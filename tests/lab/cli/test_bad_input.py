import subprocess
import sys

import pytest

from railhil_lab.cluster.embedded import free_port
from support.rigs import railhil


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "service-stop", "--set", "start.speed=100 kg"], "start.speed: 'kg' is the wrong kind of unit"),
        (["run", "service-stop", "--set", "strat.speed=1 m/s"], "did you mean 'start'?"),
        (["run", "service-stop", "--set", "train.vehicles.motor.mass=-4 t"], "mass: should be greater than 0"),
        (["run", "absent.yaml"], "absent.yaml: no such file"),
        (["run", "service-stp"], "did you mean 'service-stop'?"),
        (["run", "service-stop", "--redis", "nonsense"], "the Redis URL should look like"),
        (["run", "service-stop", "--rig", "nonsense"], "write it as HOST:PORT"),
        (["run", "service-stop", "--law", "mine.py:Law"], "write it as ROLE=LAW"),
        (["run", "service-stop", "--law", "slide=exec:python 'mine.py"], "no closing quotation"),
        (["export", "absent", "--csv", "out.csv"], "absent: no such file"),
        (["export", __file__, "--csv", "out.csv"], "not a railhil recording"),
        (["serve", "gatway"], "did you mean 'gateway'?"),
    ],
)
def test_bad_input_gives_one_line_and_exit_2(arguments, cause, tmp_path):
    done = railhil(*arguments, cwd=tmp_path)
    (message,) = [line for line in done.stderr.splitlines() if not line.startswith("Starting")]
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in message
    assert not [path for path in tmp_path.rglob("*") if path.name != "runs"]


def test_an_absent_rig_or_redis_gives_exit_3_and_keeps_the_password(tmp_path):
    nowhere = f"127.0.0.1:{free_port()}"
    asked = railhil("status", "--rig", nowhere)
    assert asked.returncode == 3
    assert "`railhil up` starts a rig" in asked.stderr
    done = railhil("run", "service-stop", "--redis", f"redis://:hunter2@{nowhere}", cwd=tmp_path)
    assert done.returncode == 3
    assert nowhere in done.stderr
    assert "hunter2" not in done.stderr


def test_an_absent_server_program_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("RAILHIL_REDIS_SERVER", "no-such-server")
    done = railhil("run", "service-stop", cwd=tmp_path)
    assert done.returncode == 2
    assert "RAILHIL_REDIS_SERVER: there is no program 'no-such-server'" in done.stderr


def test_list_and_check_know_the_built_ins():
    assert "service-stop" in railhil("list").stdout
    assert "6 cars, 24 axles and 240 t" in railhil("check", "emu-6car").stdout


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("railhil_lab.cli", ["numpy", "pydantic", "grpc", "redis"]),
        ("railhil_services.runtime.controller", ["numba", "pint", "scipy", "railhil_twin"]),
        ("railhil_services.gateway.service", ["pint", "scipy.linalg", "railhil_twin"]),
    ],
)
def test_heavy_imports_stay_out(module, heavy):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not set(heavy) & set(loaded)
