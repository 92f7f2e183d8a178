"""One instance of an FMU, called through ctypes on buffers that are made once.

FMPy's own wrappers would copy each value on each call, and refuse a library that lacks a function which we never use.
"""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import byref, c_bool, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from fmpy import fmi2, fmi3
from numpy.typing import NDArray

_WARNING = 1
_STATUSES = {2: "Discard", 3: "Error", 4: "Fatal", 5: "Pending"}

Log = Callable[[int, bytes | None], None]


class Refusal(Exception):
    """The FMU has said that it cannot go on."""


class Unloadable(Exception):
    pass


class Instance:
    def __init__(self, library: Path, version: int, types: dict[str, str], log: Log) -> None:
        try:
            self._library = ctypes.CDLL(str(library))
        except OSError as error:
            raise Unloadable(str(error).replace(f"{library}: ", "")) from None
        self._version, self._log = version, log
        self._types = types | {"Boolean": "i4" if version == 2 else "?"}
        self._do_step = self._function("DoStep")
        self._time, self._step = c_double(), c_double()
        self._terminates = c_bool()
        self._kept: list[Any] = []  # what C holds pointers to

    def instantiate(self, name: str, token: str, resources: Path) -> None:
        named, self._kept = (name.encode(), token.encode()), [(callback := self._callbacks())]
        if self._version == 2:
            arguments: tuple[Any, ...] = (named[0], 1, named[1], resources.as_uri().encode(), byref(callback), 0, 1)
        else:
            flags = c_bool(False), c_bool(True), c_bool(False), c_bool(False)  # visible, logging, events, early return
            arguments = (*named, f"{resources}/".encode(), *flags, None, c_size_t(0), None, callback, None)
        self._kept.append(arguments)
        function = self._function("Instantiate" if self._version == 2 else "InstantiateCoSimulation")
        function.restype = c_void_p
        self._component = c_void_p(function(*arguments))
        if not self._component:
            raise Refusal("could not be instantiated")
        answers = (byref(c_bool()), byref(self._terminates), byref(c_bool()), byref(c_double()))
        self._stepping = (self._component, self._time, self._step, *((1,) if self._version == 2 else (1, *answers)))

    def _callbacks(self) -> Any:
        if self._version == 3:
            return fmi3.fmi3LogMessageCallback(lambda _, status, category, text: self._log(status, text))
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(lambda _, name, status, category, text: self._log(status, text))
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        if hasattr(fmi2, "addLoggerProxy"):  # it fills in printf's arguments, and remembers one logger for all
            fmi2.addLoggerProxy(byref(callbacks))
        return callbacks

    def call(self, name: str, *arguments: Any) -> None:
        if (status := self._function(name)(self._component, *arguments)) > _WARNING:
            raise self._refusal(name, status)

    def begin_initialisation(self) -> None:
        experiment = c_int(0), c_double(0.0), c_double(0.0), c_int(0), c_double(0.0)  # from time 0, without end
        if self._version == 2:
            self.call("SetupExperiment", *experiment)
        self.call("EnterInitializationMode", *(experiment if self._version == 3 else ()))

    def set(self, kind: str, reference: int, values: Sequence[Any]) -> None:
        if kind == "String":
            buffer: Any = (ctypes.c_char_p * len(values))(*(text.encode() for text in values))
        else:
            buffer = (array := np.array(values, self._types[kind])).ctypes.data_as(c_void_p)
            self._kept.append(array)
        self.call(f"Set{kind}", *self._arguments([reference], buffer, len(values)))

    def transfer(self, verb: str, kind: str, references: Sequence[int], memory: NDArray[Any]) -> Callable[[], None]:
        """A function that sets or gets these variables. Doubles are read and written where they lie."""
        typed = memory if self._types[kind] == "f8" else np.zeros(len(memory), self._types[kind])
        function, name = self._function(verb + kind), verb + kind
        arguments = self._component, *self._arguments(references, typed.ctypes.data_as(c_void_p), len(memory))

        def direct() -> None:
            if (status := function(*arguments)) > _WARNING:
                raise self._refusal(name, status)

        def set_converted() -> None:
            if typed.dtype.kind == "f":
                typed[:] = memory
            else:  # a whole number has no NaN, and must not wrap round
                typed[:] = [0 if value != value else round(min(max(value, low), high)) for value in memory.tolist()]
            direct()

        def get_converted() -> None:
            direct()
            memory[:] = typed

        whole = np.iinfo(typed.dtype) if typed.dtype.kind in "iu" and kind != "Boolean" else None
        low, high = (whole.min, whole.max) if whole else (0, 1)
        return direct if typed is memory else set_converted if verb == "Set" else get_converted

    def do_step(self, time: float, step: float) -> None:
        self._time.value, self._step.value = time, step
        if (status := self._do_step(*self._stepping)) > _WARNING:
            raise self._refusal("DoStep", status)
        if self._terminates.value:
            raise Refusal("asked for the simulation to end")

    def _arguments(self, references: Sequence[int], buffer: Any, count: int) -> tuple[Any, ...]:
        listed = (ctypes.c_uint * len(references))(*references)
        return listed, c_size_t(len(references)), buffer, *((c_size_t(count),) if self._version == 3 else ())

    def _function(self, name: str) -> Any:
        try:
            return getattr(self._library, f"fmi{self._version}{name}")
        except AttributeError:
            raise Unloadable(f"it has no function fmi{self._version}{name}") from None

    def _refusal(self, name: str, status: int) -> Refusal:
        return Refusal(f"returned {_STATUSES.get(status, status)} from fmi{self._version}{name}")
