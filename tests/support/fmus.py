"""FMUs for tests, packed from C by the example's own script."""

import importlib.util
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from railhil.control.roles import build_law
from railhil.frames import APPLY, HOLD, VENT, Demand, Motion, SlideCommand, State
from railhil.model.layout import Layout
from railhil.model.loading import load_scenario
from railhil_services.runtime.coasting import coasting_sensors

EXAMPLE = Path(__file__).parents[2] / "examples" / "fmu"
SLIDE_MEMBERS = "double wheel_speed[AXLES]; /* input, m/s */\nint valve[AXLES]; /* output */\n"
ALL_APPLY = "for (int n = 0; n < AXLES; n++) unit->valve[n] = 1;"
RULE_MEMBERS = SLIDE_MEMBERS + "double reference_speed; /* input */\ndouble limit; /* parameter, m/s, 1 */\n"
RULE = """for (int n = 0; n < AXLES; n++) {
    double slip = unit->reference_speed - unit->wheel_speed[n];
    unit->valve[n] = slip > unit->limit ? 3 : slip > unit->limit / 2 ? 2 : 1;
}"""


class SameRule:
    def __init__(self, layout, period, settings):
        self.layout = layout

    def step(self, state):
        slip = state.motion.speed - state.sensors.wheel_speed
        valve = np.where(slip > 1, VENT, np.where(slip > 0.5, HOLD, APPLY))
        return SlideCommand(valve, np.ones(self.layout.axles), np.zeros(self.layout.cars))


def pack(source, out, version=2, axles=8, step=None):
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    spec = importlib.util.spec_from_file_location("pack", EXAMPLE / "pack.py")
    spec.loader.exec_module(packer := importlib.util.module_from_spec(spec))
    packer.pack(source, out, version, axles, step)
    return out


def made(out, members=SLIDE_MEMBERS, body=ALL_APPLY, **options):
    source = out.with_suffix(".c")
    source.write_text(
        f"#include <stdio.h>\n#include <math.h>\ntypedef struct {{\n{members}\n}} Unit;\n"
        f"static const char *step(Unit *unit, double time, double period) {{\n{body}\nreturn NULL;\n}}\n"
    )
    return pack(source, out, **options)


def altered(path, out, change):
    """`change` edits a dict of the archive's files."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    change(files)
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out


def redescribed(path, out, *pairs):
    def change(files):
        for old, new in pairs:
            assert old.encode() in files["modelDescription.xml"], old
            files["modelDescription.xml"] = files["modelDescription.xml"].replace(old.encode(), new.encode())

    return altered(path, out, change)


def law_and_state(name, role="slide", changes=()):
    """On emu-2car, rolling at 10 m/s."""
    scenario = load_scenario("service-stop", ["train=emu-2car", "faults=[]", *changes])
    layout = Layout(scenario.train)
    sensors = coasting_sensors(layout, 10.0)
    state = State(0, sensors, Demand(), Motion(10.0, 0, 0, 0, False, sensors.wheel_speed), layout.released())
    return build_law(role, scenario.nominal, str(name)), state
