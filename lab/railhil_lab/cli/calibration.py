"""`railhil compare` and `railhil calibrate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railhil_lab.cli.log_options import Columns, Decimal, Encoding, MappingFile, Period, TrustSigns
from railhil_lab.cli.options import AsJson, Out, Overwrite

if TYPE_CHECKING:
    from railhil_lab.calibration.opening import Tests

app = typer.Typer()

TrainName = Annotated[
    str | None, typer.Option("--train", help="A file or a built-in name. A recording brings its own.")
]
_LOG = "A measurement file, a run's folder or its MCAP file."


@app.command()
def compare(
    log: Annotated[Path, typer.Argument(metavar="LOG", help=_LOG)],
    train: TrainName = None,
    column: Columns = None,
    mapping: MappingFile = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    period: Period = None,
    trust_signs: TrustSigns = False,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Drive the twin with a log's pressures or demand, and lay the two over each other."""
    from railhil.model.train import Train
    from railhil_lab.calibration.compare_output import HEADER, REPORT, SUMMARY, Compared
    from railhil_lab.calibration.comparison import Comparison
    from railhil_lab.calibration.opening import open_tests, train_document
    from railhil_lab.cli import terminal
    from railhil_lab.logs.opening import How
    from railhil_lab.recording.evidence import INCOMPLETE
    from railhil_lab.running.folders import result_folder

    how = How(
        columns=column, mapping=mapping, encoding=encoding, decimal=decimal, period=period, trust_signs=trust_signs
    )
    nominal = train_document(train, log).validate(Train)
    with result_folder(out, f"compare-{log.stem}", (SUMMARY, REPORT), overwrite) as (folder, workspace):
        tests = open_tests([log], nominal, how, lambda text: None)
        compared = Compared(tests, [Comparison(nominal, episode) for episode in tests.episodes])
        text = compared.write(nominal.name, workspace)
    if as_json:
        print(text, end="")
    else:
        _tell([(HEADER, compared.rows)], tests, compared.doubts, compared.verdict)
        terminal.say(f"Report: {(folder / REPORT).resolve()}")
    raise typer.Exit(INCOMPLETE if tests.damaged else 0)


@app.command()
def calibrate(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help=_LOG)],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The train file to write.")],
    train: TrainName = None,
    column: Columns = None,
    mapping: MappingFile = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    period: Period = None,
    trust_signs: TrustSigns = False,
    report: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the report goes. Default: a new folder under runs/.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Fit a train to its running tests, and write it with each fitted value's interval."""
    from railhil.model.train import Train
    from railhil_lab.calibration import calibrate_output as output
    from railhil_lab.calibration import calibrating, train_file
    from railhil_lab.calibration.compare_output import REPORT
    from railhil_lab.calibration.opening import open_tests, train_document
    from railhil_lab.cli import terminal
    from railhil_lab.logs.opening import How
    from railhil_lab.recording.evidence import INCOMPLETE
    from railhil_lab.running.folders import result_folder

    how = How(
        columns=column, mapping=mapping, encoding=encoding, decimal=decimal, period=period, trust_signs=trust_signs
    )
    document = train_document(train, logs[0])
    nominal = document.validate(Train)
    inputs = [*logs, Path(document.source), *filter(None, [mapping])]
    train_file.check_target(out, inputs, overwrite=overwrite)
    with result_folder(report, f"calibrate-{out.stem}", (output.SUMMARY, REPORT), overwrite) as (folder, workspace):
        with terminal.progress_line("Calibrating") as progress:
            tests = open_tests(logs, nominal, how, progress)
            found = calibrating.calibrate(nominal, tests, progress)
        fitted = train_file.fitted_text(document, found, [log.name for log in tests.logs])
        text = output.write_calibration(found, tests, out, fitted, workspace)
        train_file.check_target(out, inputs, overwrite=overwrite)  # a file may have come there since
        train_file.write_whole(out, fitted)
    if as_json:
        print(text, end="")
    else:
        tables = [
            (output.VALUES_HEADER, output.value_rows(found)),
            (output.LEFT_HEADER, output.left_rows(found)),
            (output.STOPS_HEADER, output.stop_rows(found)),
        ]
        _tell(tables, tests, found.doubts, output.verdict(found))
        for line in (*found.tested_range, f"Train: {out.resolve()}", f"Report: {(folder / REPORT).resolve()}"):
            terminal.say(line)
    raise typer.Exit(INCOMPLETE if tests.damaged else 0)


def _tell(
    tables: Sequence[tuple[Sequence[str], Sequence[Sequence[str]]]], tests: "Tests", doubts: list[str], verdict: str
) -> None:
    from railhil_lab.calibration.compare_output import sentence
    from railhil_lab.cli import terminal

    for header, rows in tables:
        if rows:
            terminal.table(header, rows)
            terminal.say("")
    for line in tests.columns:
        terminal.say(line)
    for line in (*tests.notes, *map(sentence, doubts)):
        terminal.say(line, "yellow")
    terminal.say(verdict, "bold")
