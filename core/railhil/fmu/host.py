"""The process in which an FMU runs, so that its crash or hang ends nothing else. Each run has a new one.

`python -m railhil.fmu.host FOLDER SOCKET` answers each request on the socket. Values pass through a mapped file.
"""

import contextlib
import json
import mmap
import os
import resource
import shutil
import socket
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from railhil.fmu.instance import Instance

ORDER, MEMORY, UNPACKED, LAST_WORDS = "order.json", "memory", "fmu", "last-words.txt"
STEP, DONE = b"s", b"k"  # any other message is JSON
LONGEST_MESSAGE = 2**17

_MOST_LOGGED, _LONGEST_TEXT = 100, 300  # messages in a run, of each severity; characters
_TIME_ROUNDING = 1e-6  # of a step


def shared_memory(folder: Path) -> Any:
    with (folder / MEMORY).open("r+b") as file:
        return np.frombuffer(mmap.mmap(file.fileno(), 0))


class _Host:
    def __init__(self, folder: Path) -> None:
        self._folder, self._order = folder, json.loads((folder / ORDER).read_text(encoding="utf-8"))
        self._period, self._step = self._order["period"], self._order["step"]
        self._parts: list[tuple[str, Instance, list[Callable[[], None]], list[Callable[[], None]]]] = []
        self._ticks = self._steps = 0
        self._logged = [0, 0]
        self._last_words = os.open(folder / LAST_WORDS, os.O_WRONLY | os.O_CREAT)
        self.messages: list[tuple[int, str]] = []
        self.busy_with = ""

    def start(self) -> None:
        from railhil.fmu.instance import Instance

        order, memory = self._order, shared_memory(self._folder)
        inputs, outputs = memory[: order["inputs"]], memory[order["inputs"] :]
        for number, each in enumerate(order["instances"]):
            self.busy_with, library = each["name"], Path(order["library"])
            if number:  # instances of one library would share its global variables, as Simulink's do
                library = Path(shutil.copy(library, library.with_stem(f"{library.stem}-{number}")))
            instance = Instance(library, order["version"], order["types"], self._log)
            instance.instantiate(order["identifier"], order["token"], self._folder / UNPACKED / "resources")
            if structural := [setting for setting in each["settings"] if setting[3]]:
                instance.call("EnterConfigurationMode")
                self._set(instance, structural)
                instance.call("ExitConfigurationMode")
            self._set(instance, [setting for setting in each["settings"] if not setting[3]])
            instance.begin_initialisation()
            setters = [instance.transfer("Set", kind, refs, inputs[a:b]) for kind, refs, a, b in each["inputs"]]
            getters = [instance.transfer("Get", kind, refs, outputs[a:b]) for kind, refs, a, b in each["outputs"]]
            self._parts.append((each["name"], instance, setters, getters))

    def tick(self) -> None:
        """Takes each step that begins in this tick. Times are products, because a sum would drift."""
        self._ticks += 1
        first, step = self._steps, self._step
        self._steps = int(self._ticks * self._period / step - _TIME_ROUNDING) + 1
        if first == self._steps:
            return
        for name, instance, setters, getters in self._parts:
            self.busy_with = name
            for transfer in setters:
                transfer()
            if not first:  # so that it initialises on the first real inputs
                instance.call("ExitInitializationMode")
            for count in range(first, self._steps):
                instance.do_step(count * step, step)
            for transfer in getters:
                transfer()

    def tune(self, settings: list[list[Any]]) -> None:
        for (name, instance, _, _), own in zip(self._parts, settings, strict=True):
            self.busy_with = name
            self._set(instance, own)

    def end(self) -> None:
        for _, instance, _, _ in self._parts:
            with contextlib.suppress(Exception):
                if self._ticks:
                    instance.call("Terminate")
                instance.call("FreeInstance")

    @staticmethod
    def _set(instance: "Instance", settings: list[Any]) -> None:
        for kind, reference, values, *_ in settings:
            instance.set(kind, reference, values)

    def _log(self, status: int, raw: bytes | None) -> None:
        serious = status > 0
        self._logged[serious] += 1
        text = " ".join((raw or b"").decode(errors="replace").split())[:_LONGEST_TEXT]
        text = f"{self.busy_with}: {text}" if len(self._order["instances"]) > 1 else text
        if serious:  # at once and on disk, for a crash may follow
            os.pwrite(self._last_words, text.encode().ljust(8 * _LONGEST_TEXT), 0)
        if self._logged[serious] <= _MOST_LOGGED:
            self.messages.append((status, text))
        elif self._logged[serious] == _MOST_LOGGED + 1:
            self.messages.append((status, f"more than {_MOST_LOGGED} such messages; the rest are left out"))


def _serve(host: _Host, line: socket.socket) -> None:
    from railhil.fmu.instance import Refusal, Unloadable

    number = line.fileno()
    while request := os.read(number, LONGEST_MESSAGE):
        answer: dict[str, Any] = {}
        try:
            if request == STEP:
                host.tick()
            else:
                verb, *arguments = json.loads(request)
                getattr(host, verb)(*arguments)
        except Unloadable as error:
            answer = {"unloadable": str(error)}
        except Refusal as error:
            answer = {"refusal": str(error), "instance": host.busy_with}
        if host.messages:
            answer["messages"], host.messages = host.messages, []
        os.write(number, json.dumps(answer, ensure_ascii=False).encode() if answer else DONE)


def _follow_the_parent(folder: Path) -> None:
    """Our input ends when the parent does, even if it is killed while the FMU hangs."""
    os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    threading.Thread(target=_follow_the_parent, args=(Path(sys.argv[1]),), daemon=True).start()
    with contextlib.suppress(ConnectionError):
        _serve(_Host(Path(sys.argv[1])), socket.socket(fileno=int(sys.argv[2])))
    _follow_the_parent(Path(sys.argv[1]))
