"""`railhil test`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railhil_lab.cli.options import Arm, AsJson, Clock, Io, Jobs, Laws, Overrides, Overwrite, RunningRig

if TYPE_CHECKING:
    from railhil_lab.programme.judging import Summary

app = typer.Typer()


@app.command("test")
def take_test(
    programme: Annotated[str, typer.Argument(metavar="PROGRAMME", help="A file, or a name from `railhil list`.")],
    overrides: Overrides = None,
    law: Laws = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where results go. Default: this test's folder under runs/.")
    ] = None,
    against: Annotated[Path | None, typer.Option(metavar="DIR", help="Show what changed since this result.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
    jobs: Jobs = None,
    clock: Annotated[Clock | None, typer.Option(help="Default: inline, or what the unit needs.")] = None,
    rig: RunningRig = None,
    io: Io = None,
    arm: Arm = False,
) -> None:
    """Give a law or a real unit a test programme, and report what it does badly. The same command resumes it."""
    from railhil_lab.cli import terminal
    from railhil_lab.programme import changes, definition, folder, judging, running
    from railhil_lab.running import laws
    from railhil_lab.running.interrupts import interruptible
    from railhil_lab.running.runner import Runner
    from railhil_lab.sweep.journal import PAGE

    earlier = against and changes.earlier_result(against)
    own = laws.from_options(law or ())
    plan = definition.plan(programme, overrides or (), laws=own, clock=clock and clock.value, rig=rig, io=io)
    runner = Runner(plan.test.clock, rig=rig, io=io, arm=arm, laws=own, warn=terminal.warn)
    for run in plan.runs:
        runner.check(run.scenario)
    place = folder.choose(plan, out, overwrite=overwrite)
    first = f"{len(plan.runs)} cases{', and the same with the built-in laws,' * bool(plan.built_in)} in {place}"
    with interruptible() as runner.interrupted, terminal.progress_line(first, as_json) as show:
        outcome = running.run_test(plan, place, runner, jobs, show)
    if (done := len(outcome.records)) < plan.test.size:
        typer.echo(f"railhil: interrupted at {done} of {plan.test.size} cases; the same command resumes", err=True)
        raise typer.Exit(130)

    summary = judging.judge(plan, outcome)
    if earlier and against:
        summary.changes = changes.changes(earlier, summary, against)
    folder.write_results(place, summary)
    if as_json:
        print(folder.summary_text(summary), end="")
    else:
        _show(summary)
        terminal.say(f"Report: {(place / PAGE).resolve()}")
    raise typer.Exit(summary.exit_code)


def _show(summary: "Summary") -> None:
    from collections import Counter

    from railhil_lab.cli import terminal

    rows = [(f"{number}. {run.name}", run.verdict) for number, run in enumerate(summary.runs, start=1)]
    terminal.table(("", ""), [*rows, *((name, f"left out: {why}") for name, why in summary.left_out.items())])
    for finding in summary.findings:
        terminal.say(f"{finding.text} ({len(finding.runs)} of {len(summary.runs)} cases). {finding.worst}", "red")
    if changes := summary.changes:
        counts = Counter(row["change"] for row in changes["rows"] if row["key"] or row["change"] in ("new", "gone"))
        told = ", ".join(f"{change}: {count}" for change, count in counts.items())
        terminal.say(f"Since {changes['against']}: {told or 'no criterion has changed'}")
    for warning in (*summary.warnings, *(changes["warnings"] if changes else ())):
        terminal.say(f"Warning: {warning}", "yellow")
    terminal.say(summary.verdict, "bold green" if summary.passed else "bold red")
