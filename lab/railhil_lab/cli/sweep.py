"""`railhil sweep`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railhil.errors import InputError
from railhil_lab.cli.options import AsJson, Jobs, Laws, Overrides

if TYPE_CHECKING:
    from railhil_lab.sweep.definition import Sweep
    from railhil_lab.sweep.records import Record

app = typer.Typer()


@app.command()
def sweep(
    scenario: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A file, or a name from `railhil list`.")
    ] = None,
    overrides: Overrides = None,
    law: Laws = None,
    grid: Annotated[list[str] | None, typer.Option(metavar="KEY=[A, B]", help="Try each of these values.")] = None,
    random: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=DRAW", help="Draw from uniform(LOW, HIGH), normal(MEAN, SD) or choice(A, B)."),
    ] = None,
    samples: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cases at each grid point. Default: 100 with --random, or 1.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Decides draws and scenario seeds. Default: 1.")] = None,
    jobs: Jobs = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where results go. Default: this sweep's folder under runs/.")
    ] = None,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Run part I, from 0, of N. N alone reads JOB_COMPLETION_INDEX.")
    ] = None,
    merge: Annotated[
        list[Path] | None, typer.Option(metavar="DIR", help="Run nothing, and merge the shards in these folders.")
    ] = None,
    worst: Annotated[
        str | None, typer.Option(metavar="FIGURE", help="Rank by this figure's magnitude, or min:FIGURE or max:FIGURE.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run a grid or a Monte Carlo campaign. The same command resumes it."""
    from railhil_lab.cli import terminal
    from railhil_lab.running.folders import RUNS
    from railhil_lab.running.interrupts import interruptible
    from railhil_lab.sweep import definition, journal, parameters, results, running
    from railhil_lab.sweep.records import ranking

    rank = ranking(worst)
    part = journal.Shard.parse("0/1" if shard is None else shard)
    if merge:
        if any((scenario, overrides, law, grid, random, samples, shard, seed is not None)):
            raise InputError("--merge reads the sweep from its folders, and takes only --out, --worst and --json")
        defined, records = journal.merged(merge)
        folder = out or merge[0]
        journal.claim(folder, defined)
    elif scenario is None:
        raise InputError("name a scenario, or give --merge")
    else:
        swept = [*map(parameters.grid, grid or ()), *map(parameters.distribution, random or ())]
        defined = definition.define(scenario, overrides or (), law or (), swept, samples, 1 if seed is None else seed)
        folder = out or RUNS / f"sweep-{defined.fingerprint}"
        wanted = len(part.cases(defined))
        with interruptible() as interrupted, terminal.progress_line(f"{wanted} cases in {folder}", as_json) as show:
            records = running.run_shard(defined, part, folder, jobs, show, interrupted)
        if len(records) < wanted:
            typer.echo(f"railhil: interrupted at {len(records)} of {wanted} cases; the same command resumes", err=True)
            raise typer.Exit(130)

    summary = results.summarise(defined, records, rank, worst)
    if part.total == 1:
        _write(folder, defined, records, summary, worst)
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        if case := summary["worst"]:
            terminal.say(f"Worst is case {case['case']}: {case['verdict']}")
            print(case["command"])
        for warning in summary["warnings"]:
            terminal.say(f"Warning: {warning}", "yellow")
        terminal.say(summary["verdict"], "bold green" if summary["passed"] else "bold red")
        report = f"Report: {(folder / journal.PAGE).resolve()}"
        terminal.say(report if part.total == 1 else f"When every shard is done, use --merge on {folder}")
    raise typer.Exit(1 if summary["passed"] is False else 0)


def _write(folder: Path, defined: "Sweep", records: "list[Record]", summary: dict[str, Any], worst: str | None) -> None:
    from railhil_lab.sweep import journal, page, results
    from railhil_lab.sweep.records import ranking

    with journal.replacing(folder / journal.CSV) as draft:
        results.write_csv(draft, defined, records)
    with journal.replacing(folder / journal.SUMMARY) as draft:
        draft.write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    with journal.replacing(folder / journal.PAGE) as draft:
        page.write(draft, defined, records, summary, ranking(worst), worst)
