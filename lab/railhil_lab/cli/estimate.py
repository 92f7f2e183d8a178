"""`railhil estimate`."""

from pathlib import Path
from typing import Annotated

import typer

from railhil.errors import InputError
from railhil_lab.cli.log_options import Columns, Decimal, Encoding, MappingFile, Period, TrustSigns
from railhil_lab.cli.options import AsJson, Out, Overwrite

app = typer.Typer()


@app.command()
def estimate(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A logger's file, a run's folder or its MCAP file.")],
    train: Annotated[str | None, typer.Option(help="A file or a built-in name. A recording brings its own.")] = None,
    column: Columns = None,
    mapping: MappingFile = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    period: Period = None,
    trust_signs: TrustSigns = False,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="An estimator setting, like mass_error=3%.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Estimate each car's brake force in every brake application of a log, and write a report.

    Exits with 3 if the data are incomplete or contradict each other.
    """
    from railhil.control.estimator import PERIOD
    from railhil.model.control import EstimatorSettings
    from railhil.model.layout import Layout
    from railhil.model.loading import doubts_about_train, load_settings, load_train
    from railhil_lab.cli import terminal
    from railhil_lab.logs import analysis, output, usage
    from railhil_lab.logs.opening import How, open_log
    from railhil_lab.recording import Recording, is_recording
    from railhil_lab.recording.evidence import INCOMPLETE
    from railhil_lab.report.sections import estimates
    from railhil_lab.running.folders import result_folder

    tuning = load_settings(EstimatorSettings, settings or ())
    with result_folder(out, f"estimate-{log.stem}", (output.ESTIMATE, output.REPORT), overwrite) as (folder, workspace):
        if is_recording(log):
            if column or mapping or encoding or decimal or period:
                raise InputError(f"{log}: a recording takes no --column, --mapping, --encoding, --decimal or --period")
            recording = Recording(log)
            layout = Layout(load_train(train) if train else recording.scenario.train)
            found = analysis.analyse_recording(recording, layout, tuning)
        elif train is None:
            raise InputError(f"{log}: say which train it is from, with --train")
        else:
            layout = Layout(load_train(train))
            how = How(
                columns=column,
                mapping=mapping,
                encoding=encoding,
                decimal=decimal,
                period=period,
                trust_signs=trust_signs,
            )
            found = analysis.analyse_log(open_log(log, layout, PERIOD, how), log, layout, tuning, trust_signs=True)
        found.notes.extend(doubts_about_train(train) if train else ())
        text = output.write_analysis(found, log.name, workspace)
    status = 0 if found.complete else INCOMPLETE
    if as_json:
        print(text, end="")
        raise typer.Exit(status)
    if found.applications:
        terminal.table(estimates.HEADER, estimates.rows(found.applications))
    for line in usage.summary(found.log) if found.log else ():
        terminal.say(line)
    for note in found.notes:
        terminal.say(note, "yellow")
    terminal.say(output.verdict(found), "bold")
    terminal.say(f"Report: {(folder / output.REPORT).resolve()}")
    raise typer.Exit(status)
