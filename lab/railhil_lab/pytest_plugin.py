"""The `rig` fixture. pytest loads this in every project that has railhil installed, so it imports little until used."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from railhil_lab.api import Rig, Run


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("railhil")
    group.addoption(
        "--rig", default="inline", metavar="TARGET", help="inline, lockstep, realtime or a rig's HOST:PORT."
    )
    group.addoption(
        "--rig-out", metavar="DIR", help="Where results go. Default: a new folder under runs/ for each run."
    )


@pytest.fixture
def rig(request: pytest.FixtureRequest) -> Iterator["Rig"]:
    """Runs scenarios wherever --rig says. Each run's verdict and report are attached to the test's result."""
    from railhil_lab.api import Rig

    folder, runs = request.config.getoption("--rig-out"), list[Any]()

    class AttachingRig(Rig):
        def run(self, *arguments: Any, **options: Any) -> "Run":
            if folder and "out" not in options:
                options |= {"out": Path(folder) / f"{_file_name(request.node.nodeid)}-{len(runs) + 1}"}
            runs.append(run := super().run(*arguments, **options))
            _attach(request.node, run)
            return run

    yield AttachingRig(request.config.getoption("--rig"))


def _file_name(test: str) -> str:
    readable = re.sub(r"[^\w-]+", "-", test.rpartition("::")[2], flags=re.ASCII)[:80].strip("-")
    return f"{readable}-{hashlib.sha256(test.encode()).hexdigest()[:6]}"


def _attach(test: pytest.Item, run: "Run") -> None:
    report = run.report.resolve()
    measured = {key: value for key, value in run.metrics.items() if value is not None}
    for key, value in {"verdict": run.verdict, "report": report, "digest": run.summary["digest"], **measured}.items():
        test.user_properties.append((f"railhil.{key}", str(value)))
    test.user_properties.extend(("railhil.warning", warning) for warning in run.warnings)
    for warning in run.warnings:
        print(f"Warning: {warning}")
    # Jenkins and GitLab take attachments from this form in a test's output.
    print(f"{run.verdict}\n[[ATTACHMENT|{report}]]")
