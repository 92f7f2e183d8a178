"""The `railhil` command. Commands import what they need when they run, so that `--help` stays quick."""

import os
import sys

from railhil_lab.running.interrupts import Interrupted, interruptible

with interruptible() as _interrupted_at_once:  # Ctrl-C in an import would end in a traceback
    import typer

    from railhil.errors import InputError, RigError
    from railhil_lab.cli import (
        authoring,
        benchmark,
        boards,
        calibration,
        console,
        estimate,
        files,
        grouping,
        pipes,
        programme,
        recovery,
        replay,
        rig,
        run,
        sweep,
        validate,
    )

BAD_INPUT, RIG_FAILED, INTERRUPTED, PIPE_CLOSED = 2, 3, 130, 141

app = typer.Typer(
    cls=grouping.ByTask,
    help="A hardware-in-the-loop rig for a train's brake and traction controllers.",
    epilog="Exit status: 0 passed, 1 an expectation failed, 2 bad input, 3 the rig failed.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _module in (
    run,
    programme,
    recovery,
    files,
    authoring,
    rig,
    console,
    boards,
    replay,
    sweep,
    estimate,
    calibration,
    validate,
    benchmark,
):
    app.add_typer(_module.app)


def main() -> None:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")  # children only ever exec
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pipes.outlive_readers()
    try:
        if _interrupted_at_once():
            raise KeyboardInterrupt
        app()
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except RigError as error:
        _fail(str(error), INTERRUPTED if isinstance(error, Interrupted) else RIG_FAILED)
    except SystemExit as ending:
        if isinstance(ending.__context__, BrokenPipeError):  # typer's 1, when a named output file was a pipe
            sys.exit(PIPE_CLOSED)
        raise
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), RIG_FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)  # without a word, as typer does inside a command


def _fail(message: str, status: int) -> None:
    print(f"railhil: {message}", file=sys.stderr)
    sys.exit(status)
