"""One board's thread in the gateway. All waiting on the wire happens here, so no board can hold up a tick."""

import logging
import threading
import time

from railhil.frames import Floats
from railhil.model.signals import LIFE_MODULUS
from railhil_services.boards.channel import Scaling
from railhil_services.boards.driver import BadFrame, BoardError, Wiring, find_driver
from railhil_services.boards.pulse import Pulse
from railhil_services.boards.routing import position
from railhil_services.runtime import scheduling
from railhil_services.watchdog import WATCHDOG_TIME

_CYCLE = 0.015  # s, when no tick sets the pace
_REDIAL = 0.05  # s
_ARMING_TIME = 1.0  # s that a board may take to clear its watchdog flag
_STALL_MEMORY = 3.0  # s

_log = logging.getLogger(__name__)


class BoardWorker:
    """`inputs` are the last fresh and valid ones, in SI. While armed it writes the command, or safe values."""

    def __init__(self, wiring: Wiring, pulse: Pulse | None = None) -> None:
        self.wiring = wiring
        self._pulse = pulse or Pulse()
        self.inputs: Floats | None = None
        self.stalled = False
        self._driver = find_driver(wiring.board.driver)(wiring)
        self._in, self._out = Scaling(wiring.inputs), Scaling(wiring.outputs)
        self.safe = self._out.safe
        self._board_life = position(wiring.inputs, "board_life")
        self._watchdog_flag = position(wiring.inputs, "watchdog_tripped")
        self._gateway_life = position(wiring.outputs, "gateway_life")
        self._life_seen, self._life_sent = -1.0, 0
        self._good_at = -float("inf")
        self._complaint = ""
        self._command: tuple[Floats, float] | None = None
        self._armed_at: float | None = None
        self._writing = self._open = self._closed = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._work, name=f"board {wiring.name}", daemon=True)
        self._thread.start()

    @property
    def age(self) -> float:
        return time.monotonic() - self._good_at

    @property
    def watchdog_tripped(self) -> bool:
        return self._watchdog_flag is not None and self.inputs is not None and bool(self.inputs[self._watchdog_flag])

    @property
    def ready(self) -> bool:
        """Armed, and the board is taking our outputs."""
        return self._writing and self._armed_at is not None and not self.watchdog_tripped

    def problem(self) -> str:
        """Why the board cannot be relied on; empty if it can."""
        if self.stalled:
            return f"the gateway or its machine stalled, and gave it no command for {WATCHDOG_TIME * 1000:.0f} ms"
        if (age := self.age) > (timeout := self.wiring.board.timeout):
            # While the gateway was not running it could not listen, so that time is not the board's silence.
            stall = self._pulse.stalled_since(self._good_at) if self.inputs is not None else 0.0
            if age - stall > timeout:
                excused = age - stall < 2 * timeout and stall > timeout / 2
                return _after_a_stall(stall, "it is not back") if excused else self._complaint or "it is silent"
        if (
            self.watchdog_tripped
            and (armed_at := self._armed_at) is not None
            and time.monotonic() - armed_at > _ARMING_TIME
        ):
            stall = self._pulse.stalled_since(time.monotonic() - _STALL_MEMORY)
            tripped = "its own watchdog has tripped"
            return _after_a_stall(stall, tripped) if stall > WATCHDOG_TIME / 2 else tripped
        return ""

    def arm(self) -> None:
        self._command, self._armed_at = None, time.monotonic()
        self._wake.set()

    def disarm(self) -> None:
        """The safe values are written one last time."""
        self._command = self._armed_at = None
        self.stalled = False
        self._wake.set()

    def drive(self, outputs: Floats | None) -> None:
        """None for the safe values."""
        if outputs is not None or self._command is not None:
            self._note_stall(self._command)
            self._command = None if outputs is None else (outputs, time.monotonic())
            self._wake.set()

    def close(self) -> None:
        self.disarm()
        self._closed = True
        self._thread.join(2 * self.wiring.board.timeout + 1)

    def _work(self) -> None:
        scheduling.ask_for_priority(True)  # the loop needs the interpreter back from this thread
        while not self._closed or (self._writing and self._open):
            self._wake.wait(_CYCLE)
            self._wake.clear()
            try:
                self._exchange()
            except BadFrame as error:
                self._complaint = str(error)
            except Exception as error:  # a user's driver may raise anything
                cause = str(error) if isinstance(error, BoardError) else repr(error)
                if self._open or cause != self._complaint:
                    _log.warning("board %s: %s", self.wiring.name, cause)
                self._complaint, self._open = cause, False
                self._driver.close()
                time.sleep(_REDIAL)
        self._driver.close()

    def _exchange(self) -> None:
        if not self._open:
            self._driver.open()
            self._open = True
        armed, was_writing = self._armed_at is not None, self._writing
        if armed and not was_writing:
            self._driver.arm()
        self._writing = armed
        if (armed or was_writing) and self.wiring.outputs:
            self._driver.write(self._outputs())
        if (raw := self._driver.read()) is not None:
            self._take(raw)

    def _outputs(self) -> Floats:
        command = self._command
        self._note_stall(command)
        values = (self.safe if command is None or self.stalled else command[0]).copy()
        if self._gateway_life is not None:
            values[self._gateway_life] = self._life_sent = (self._life_sent + 1) % LIFE_MODULUS
        return self._out.to_raw(values)

    def _note_stall(self, command: tuple[Floats, float] | None) -> None:
        """Both threads look, because after a stall of the whole process either may wake first."""
        if command is not None and self._armed_at is not None and time.monotonic() - command[1] > WATCHDOG_TIME:
            self.stalled = True

    def _take(self, raw: Floats) -> None:
        values, complaint = self._in.to_si(raw)
        if self._board_life is not None:
            # The first value proves nothing: a board that froze long ago still has one.
            if self._life_seen in (-1.0, raw[self._board_life]):
                complaint = complaint or "its life counter is frozen"
            self._life_seen = raw[self._board_life]
        if complaint:
            self._complaint = complaint
        else:
            self.inputs, self._good_at, self._complaint = values, time.monotonic(), ""


def _after_a_stall(stall: float, effect: str) -> str:
    return f"the gateway or its machine stalled for {stall * 1000:.0f} ms, and {effect}"
