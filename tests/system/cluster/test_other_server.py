"""The bus and cluster tests again, on the system's Redis instead of the embedded Valkey."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from railhil_lab.cluster.embedded import SERVER_VARIABLE


@pytest.mark.slow
def test_the_integration_tests_pass_on_redis_server():
    if (program := shutil.which("redis-server")) is None:
        pytest.skip("redis-server is not installed")
    command = [sys.executable, "-m", "pytest", "-q", "-k", "not other_server", str(Path(__file__).parent)]
    done = subprocess.run(command, env=os.environ | {SERVER_VARIABLE: program}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:]
