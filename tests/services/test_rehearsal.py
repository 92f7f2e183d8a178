import subprocess
import sys

import pytest

_STARTED = """
import pkgutil, sys
from railhil.model.faults import Fault
from railhil_services.runtime.options import Options
service = pkgutil.resolve_name(sys.argv[2])
print(Fault.__pydantic_complete__)
service(Options(role=sys.argv[1], redis="unix://" + sys.argv[3]))
print(Fault.__pydantic_complete__)
"""


@pytest.mark.parametrize(("role", "service"), [("gateway", "gateway.runs:Gateway"), ("plant", "plant:PlantService")])
def test_the_first_fault_of_a_run_finds_its_validator_built(role, service, tmp_path):
    command = [sys.executable, "-c", _STARTED, role, f"railhil_services.{service}", tmp_path / "no-redis"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() == ["False", "True"]
