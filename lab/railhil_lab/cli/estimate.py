"""`railhil estimate`."""

from pathlib import Path
from typing import Annotated

import typer

from railhil.errors import InputError
from railhil_lab.cli.options import AsJson, Out, Overwrite

app = typer.Typer()


@app.command()
def estimate(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A logger's CSV, a run's folder or its MCAP file.")],
    train: Annotated[str | None, typer.Option(help="A file or a built-in name. A recording brings its own.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHANNEL=[-]NAME [UNIT]", help="Say which column holds a channel; a minus turns it round."
        ),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="The CSV's encoding, if it cannot be told.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="Its decimal mark, if it cannot be told.")] = None,
    trust_signs: Annotated[bool, typer.Option("--trust-signs", help="Keep a sensor that looks reversed.")] = False,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="An estimator setting, like mass_error=3%.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Estimate each car's brake force in every brake application of a log, and write a report."""
    from railhil.control.estimator import PERIOD
    from railhil.model.control import EstimatorSettings
    from railhil.model.layout import Layout
    from railhil.model.loading import load_settings, load_train
    from railhil_lab.cli import terminal
    from railhil_lab.evidence import INCOMPLETE
    from railhil_lab.folders import result_folder
    from railhil_lab.logs import analysis, output
    from railhil_lab.logs.reading import read_log
    from railhil_lab.recording import Recording, is_recording
    from railhil_lab.report.sections import estimates

    tuning = load_settings(EstimatorSettings, settings or ())
    with result_folder(out, f"estimate-{log.stem}", (output.ESTIMATE, output.REPORT), overwrite) as (folder, workspace):
        if is_recording(log):
            if column or encoding or decimal:
                raise InputError(f"{log}: a recording takes no --column, --encoding or --decimal")
            recording = Recording(log)
            layout = Layout(load_train(train) if train else recording.scenario.train)
            found = analysis.analyse_recording(recording, layout, tuning)
        elif train is None:
            raise InputError(f"{log}: say which train it is from, with --train")
        else:
            layout = Layout(load_train(train))
            table = read_log(log, layout.cars, PERIOD, column or (), encoding, decimal)
            found = analysis.analyse_log(table, log, layout, tuning, trust_signs)
        text = output.write_analysis(found, log.name, workspace)
    status = INCOMPLETE if found.damaged else 0
    if as_json:
        print(text, end="")
        raise typer.Exit(status)
    if found.applications:
        terminal.table(estimates.HEADER, estimates.rows(found.applications))
    for note in found.notes:
        terminal.say(note, "yellow")
    terminal.say(output.verdict(found), "bold")
    terminal.say(f"Report: {(folder / output.REPORT).resolve()}")
    raise typer.Exit(status)
