"""The guide's commands, run as a newcomer would: from a fresh install, in an empty folder."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.rigs import ANY_TIMING

ROOT = Path(__file__).resolve().parents[3]
PAGES = [ROOT / "docs/guide" / f"{name}.md" for name in ("train", "controller", "unit")]
# Blocks of the kind `console` need a real unit or a container engine, and are tested elsewhere.
_BLOCK = re.compile(r"(?:Save this as `(\S+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def as_script(page):
    for name, kind, text in _BLOCK.findall(page.read_text()):
        if name:
            lenient = ANY_TIMING[0].replace("=", ": ", 1) + "\n" if "source: hybrid" in text else ""
            yield f"cat > {name} <<'END'\n{text}{lenient}END"
        elif kind == "sh":
            for line in text.splitlines():
                command, _, status = line.partition("# exits with ")
                yield f"{command}\ntest $? = {status or 0} || exit 1"


@pytest.mark.slow
def test_the_guide_leads_from_an_empty_folder_to_a_rehearsed_unit(tmp_path):
    script = "\n".join(["set -v", *(step for page in PAGES for step in as_script(page))])
    path = f"{Path(sys.base_prefix, 'bin')}{os.pathsep}{os.environ['PATH']}"
    variables = os.environ | {"CHECKOUT": str(ROOT), "PIP_CONSTRAINT": str(ROOT / "constraints.txt"), "PATH": path}
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    done = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=variables, text=True, timeout=2400, **output)
    assert done.returncode == 0, done.stdout[-4000:]

    def read(name):
        return json.loads((tmp_path / name).read_text())

    before, after = (read(f"{when}/comparison.json")["stops"][0]["distance_error_pct"] for when in ("before", "after"))
    assert before < -8 and abs(after) < 3
    assert read("monday/summary.json")["findings"]
    assert read("rehearsal/summary.json")["units"][0]["axles"] == [1, 2, 3, 4]


def test_every_link_in_the_manual_leads_somewhere():
    broken = []
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE) if anchor and file.exists() else []
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            if not file.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {target}#{anchor}")
    assert broken == []
