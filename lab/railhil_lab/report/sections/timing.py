"""How the loop kept time."""

from railhil.model.expectations import TIMING
from railhil_lab.report.figures import shown
from railhil_lab.report.page import Section
from railhil_lab.report.plots import histogram
from railhil_lab.report.signals import Signals

_MEANING = {
    "realtime": "Paced in real time. Latency runs from publishing a tick's state to receiving its last command; "
    "jitter is how long after its due time a tick began. Both are measured on the gateway's clock.",
    "lockstep": "This run was in lockstep: the gateway waited for every answer and had no deadline. Latency is the "
    "services' round trip under full load. It does not show that the rig holds real time; the realtime clock does.",
    "inline": "This run was inline: one process, no bus and no deadline. Latency is only the time that the control "
    "laws took to compute. It does not show that the rig holds real time; the realtime clock does.",
}


def section(run: Signals) -> Section | None:
    clockwork, timing = run.result.clockwork, run.result.timing
    if not timing["ticks"]:
        return None
    samples = {"Latency": clockwork.latencies, "Jitter": clockwork.jitters, "Time between ticks": clockwork.periods}
    return Section(
        "Timing",
        _MEANING.get(run.result.clock, ""),
        figures=[
            (each.label, shown(each, timing[each.key])) for each in TIMING.values() if timing[each.key] is not None
        ],
        plots=[histogram(name, f"{name} [ms]", "Ticks", 1e3 * times) for name, times in samples.items() if len(times)],
    )
