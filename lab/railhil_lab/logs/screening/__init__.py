"""Holds a log's channels against each other and against the train. docs/logs.md lists the checks."""

from railhil.model.layout import Layout
from railhil_lab.logs.log import Log
from railhil_lab.logs.screening import accelerometers, gauges, gradient, pressures, silence
from railhil_lab.logs.screening.findings import Findings


def screen(log: Log, layout: Layout, *, trust_signs: bool = False) -> None:
    """Changes the log. Each check rests on the channels that those before it have let through."""
    findings = Findings(log, layout, trust_signs=trust_signs)
    for check in (
        silence.stuck_channels,
        silence.gaps,
        accelerometers.check,
        gradient.check,
        silence.deaf_gauges,
        pressures.check,
        gauges.check,
    ):
        check(findings)
        findings.write_notes()
    log.complete = not (log.cut_off or log.doubts or silence.has_gaps(findings))
