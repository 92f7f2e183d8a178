"""Print every dependency that pyproject.toml declares for users, pinned to its lower bound, as pip requirements."""

import sys
import tomllib
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

PYPROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"


def lower_bounds(pyproject: dict[str, Any]) -> list[str]:
    project = pyproject["project"]
    declared = [*pyproject["build-system"]["requires"], *project["dependencies"]]
    for extra, requirements in project["optional-dependencies"].items():
        if extra != "dev":
            declared += requirements
    return [_pinned(each) for each in map(Requirement, declared) if each.name != project["name"]]


def _pinned(requirement: Requirement) -> str:
    bounds = [clause.version for clause in requirement.specifier if clause.operator in (">=", "~=", "==")]
    if len(bounds) != 1:
        sys.exit(f"pyproject.toml: `{requirement}` needs one lower bound, such as `{requirement.name}>=1.2`.")
    requirement.specifier = SpecifierSet(f"=={bounds[0]}")
    return str(requirement)


if __name__ == "__main__":
    print(*lower_bounds(tomllib.loads(PYPROJECT.read_text())), sep="\n")
