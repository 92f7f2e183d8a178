"""The launcher's own process. It takes requests on its standard input, and each service leaves its loop by a fork."""

import gc
import os
import pkgutil
import sys
from multiprocessing.connection import Connection
from pathlib import Path

from setproctitle import setproctitle

from railhil.compiling import load_compiler
from railhil.control.roles import LAWS
from railhil.errors import InputError, RigError
from railhil.model.control import Nominal
from railhil.model.scenario import Scenario
from railhil_lab.cluster.tether import die_with
from railhil_services.runtime.options import SERVICES, Options


def _import_services() -> None:
    gc.disable()  # as `serve` does for its own imports
    pkgutil.resolve_name("railhil_services.runtime.host")
    for name in (*SERVICES.values(), *(role.law for role in LAWS.values())):
        pkgutil.resolve_name(name)
    load_compiler()
    Scenario.model_rebuild()
    Nominal.model_rebuild()
    gc.freeze()


def _answer(line: Connection) -> tuple[Options, Path, dict[str, str], list[str]]:
    """Returns only in a new service."""
    parent = os.getpid()
    while True:
        number, verb, *arguments = line.recv()
        if verb == "signal":
            line.send((number, _signal(*arguments)))
        elif pid := os.fork():
            line.send((number, pid))
        else:
            die_with(parent)
            return tuple(arguments)


def _signal(pid: int, number: int) -> int | None:
    """The service's exit status instead, if it has ended."""
    try:
        ended, status = os.waitpid(pid, os.WNOHANG)
    except ChildProcessError:  # that was reported before, in an answer that went unread
        return 1
    if ended:
        return os.waitstatus_to_exitcode(status)
    os.kill(pid, number)
    return None


def _become(options: Options, log: Path, variables: dict[str, str], import_path: list[str]) -> None:
    from railhil_services.runtime.host import serve

    os.setpgid(0, 0)
    with log.open("ab") as output, Path(os.devnull).open("rb") as nothing:
        for number, file in enumerate((nothing, output, output)):
            os.dup2(file.fileno(), number)
    os.environ.update(variables)
    sys.path += [folder for folder in import_path if folder not in sys.path]  # where a user's law may be
    setproctitle(f"railhil serve {options.role} --name {options.rig}")
    try:
        serve(options)
    except (InputError, RigError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _import_services()
    with Connection(os.dup(0)) as requests:
        service = _answer(requests)
    _become(*service)
