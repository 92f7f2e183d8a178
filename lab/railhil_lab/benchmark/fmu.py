"""What it costs to run a law as an FMU."""

import os
import subprocess
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from railhil.errors import InputError
from railhil.fmu.bound import BoundFmu
from railhil.fmu.exchange import Collector, Feeder
from railhil.fmu.fitting import Fitting
from railhil.fmu.process import FmuProcess
from railhil_lab.benchmark.rows import Figures, Row, Session
from railhil_lab.simulation import simulate

_TICKS, _REPEATS = 2000, 5
_BINDING = "An FMU's binding, 24 axles"
# It reads 48 values and gives 24, one of which changes on every tick. It does no other work.
_SOURCE = """
static double inputs[48]; static int valves[24], ticks;
void *fmi3InstantiateCoSimulation() { return inputs; }
int fmi3EnterInitializationMode() { return 0; }
int fmi3ExitInitializationMode() { return 0; }
int fmi3SetFloat64(void *c, void *r, long n, double *v, long m) { while (m--) inputs[m] = v[m]; return 0; }
int fmi3GetInt32(void *c, void *r, long n, int *v, long m) { while (m--) v[m] = 1 + valves[m]; return 0; }
int fmi3DoStep() { valves[0] = ++ticks % 3; return 0; }
"""
_DESCRIPTION = """<fmiModelDescription fmiVersion="3.0" modelName="idle" instantiationToken="idle">
<CoSimulation modelIdentifier="idle"/><ModelVariables>
<Float64 name="wheel_speed" valueReference="0" causality="input" start="0"><Dimension start="24"/></Float64>
<Float64 name="cylinder_pressure" valueReference="1" causality="input" start="0"><Dimension start="24"/></Float64>
<Int32 name="valve" valueReference="2" causality="output"><Dimension start="24"/></Int32>
</ModelVariables><ModelStructure/></fmiModelDescription>"""


def fmu(session: Session) -> Figures:
    run, path = simulate("leaf-stop", ["until=0.1 s"]), session.workspace / "idle.fmu"
    layout, state, period = run.layout, run.trace.ticks[-1].state, run.scenario.period
    assert state is not None
    try:
        fitting = Fitting(_idle_fmu(path), layout, period, None)
        process = FmuProcess(fitting, period, lambda status, text: None)
    except InputError as error:  # no FMPy, or no compiler
        return Figures([Row(_BINDING, "not measured", "", str(error).removeprefix(f"{path}: "), "under 30 us", None)])
    finally:
        path.unlink()
    feeder, collector = Feeder(fitting, layout, process.inputs), Collector(fitting, layout, process.outputs)

    def whole() -> None:
        feeder.feed(state)
        process.step()
        collector.command()

    def mapping() -> None:
        feeder.feed(state)
        process.outputs[0] = process.outputs[0] % 3 + 1
        collector.command()

    total, bare, mapped = _microseconds(whole), _bare_round_trip(), _microseconds(mapping)
    process.close()
    baseline = f"{bare:.1f} us (a byte to another process and back)"
    return Figures(
        [
            Row(_BINDING, f"{mapped:.1f} us", "", "", "under 30 us", mapped < 30),
            Row(
                "The same, with FMI's calls in the FMU's process",
                f"{total:.1f} us",
                baseline,
                "",
                "under 30 us",
                total < 30,
            ),
        ]
    )


def _idle_fmu(path: Path) -> BoundFmu:
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(zipfile.ZipInfo("modelDescription.xml"), _DESCRIPTION)
        archive.writestr(zipfile.ZipInfo("sources/idle.c"), _SOURCE)
    return BoundFmu(str(path), "slide")


def _bare_round_trip() -> float:
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as echo:
        assert echo.stdin and echo.stdout
        out, back = echo.stdin.fileno(), echo.stdout.fileno()
        return _microseconds(lambda: os.write(out, b"s") and os.read(back, 1))


def _microseconds(tick: Callable[[], object]) -> float:
    times = []
    for _ in range(_REPEATS):
        began = time.perf_counter()
        for _ in range(_TICKS):
            tick()
        times.append(time.perf_counter() - began)
    return min(times) / _TICKS * 1e6
