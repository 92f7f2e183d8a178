"""One board's thread in the gateway. All waiting on the wire happens here, so no board can hold up a tick."""

import logging
import threading
import time
from enum import Enum, auto

from railhil.frames import Floats
from railhil_services.boards.driver import BadFrame, BoardError, SecondWriter, WatchdogExpired, Wiring, find_driver
from railhil_services.boards.pulse import Pulse
from railhil_services.boards.routing import position
from railhil_services.boards.scaling import Scaling
from railhil_services.runtime import scheduling
from railhil_services.safety.watchdog import WATCHDOG_TIME

_CYCLE = 0.015  # s, when no tick sets the pace
_REDIAL = 0.05  # s
_ARMING_TIME = 1.0  # s that a board may take to clear its watchdog
SECURING_TIME = 1.0  # s that it may take to confirm its safe values
_UNANSWERED_REPEATS = 5  # of the safe values to a board that is heard, where the protocol has no replies
_STALL_MEMORY = 3.0  # s
_FRAME_MEMORY = 1.0  # s beyond the timeout for which a bad frame explains a silence

_log = logging.getLogger(__name__)


class Outputs(Enum):
    UNTOUCHED = auto()
    ARMING = auto()  # safe values, until the board takes them and its watchdog is clear
    ARMED = auto()  # the command, or safe values
    SECURING = auto()  # disarmed: safe values, until they are confirmed


class BoardWorker:
    """`inputs` are the last fresh and usable ones, in SI, with NaN for a failed one that the rig can do without."""

    def __init__(self, wiring: Wiring, pulse: Pulse | None = None) -> None:
        self.wiring = wiring
        self._pulse = pulse or Pulse()
        self.inputs: Floats | None = None
        self.latest: tuple[Floats, Floats, float] | None = None  # raw, in SI and when, valid or not
        self.outputs = Outputs.UNTOUCHED
        self.stalled = False
        self.expired = False  # its watchdog, by the board's last refusal
        self._driver = find_driver(wiring.board.driver)(wiring)
        self._in, self._out = Scaling(wiring.inputs), Scaling(wiring.outputs)
        self.safe = self._out.safe
        self._board_life = position(wiring.inputs, "board_life")
        self._watchdog_flag = position(wiring.inputs, "watchdog_tripped")
        self._gateway_life = position(wiring.outputs, "gateway_life")
        self._life_seen, self._life_sent = -1.0, 0
        self._good_at = self._heard_at = -float("inf")
        self._complaint = self._second_writer = ""
        self._complaint_lapses = float("inf")
        self._command: tuple[Floats, float] | None = None
        self._changes = 0  # of `outputs` by a caller, so that an exchange that was under way confirms nothing
        self._changed_at, self._confirmations = 0.0, 0
        self._set_up = self._open = self._closed = False
        self._lock, self._wake = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._work, name=f"board {wiring.name}", daemon=True)
        self._thread.start()

    @property
    def age(self) -> float:
        return time.monotonic() - self._good_at

    @property
    def answers(self) -> bool:
        """Lately, if only with a refusal."""
        return time.monotonic() - self._heard_at < SECURING_TIME / 2

    @property
    def watchdog_tripped(self) -> bool:
        return self._watchdog_flag is not None and self.inputs is not None and bool(self.inputs[self._watchdog_flag])

    @property
    def ready(self) -> bool:
        """Armed, and the board is taking our outputs."""
        return self.outputs is Outputs.ARMED and not self.watchdog_tripped

    def problem(self) -> str:
        """Why the board cannot be relied on; empty if it can."""
        arming = self.outputs is Outputs.ARMING and time.monotonic() - self._changed_at < _ARMING_TIME
        if self._second_writer:
            return self._second_writer
        if self.stalled:
            return f"the gateway or its machine stalled, and gave it no command for {WATCHDOG_TIME * 1000:.0f} ms"
        if not (arming and self.expired) and (silence := self._silence()):
            return silence
        if self.watchdog_tripped and self.outputs in (Outputs.ARMING, Outputs.ARMED) and not arming:
            stall = self._pulse.stalled_since(time.monotonic() - _STALL_MEMORY)
            tripped = "its own watchdog has tripped"
            return _after_a_stall(stall, tripped) if stall > WATCHDOG_TIME / 2 else tripped
        return self.unsecured()

    def unsecured(self) -> str:
        """Why its outputs may still be live although it was disarmed; empty if they are not."""
        if self.outputs is not Outputs.SECURING or time.monotonic() - self._changed_at < SECURING_TIME:
            return ""
        cause = self._standing_complaint() or "it is silent"
        return f"its safe values are not confirmed, so its outputs may still be on ({cause})"

    def arm(self) -> None:
        self._change_to(Outputs.ARMING)
        self._set_up = False

    def disarm(self) -> None:
        if self.outputs in (Outputs.ARMING, Outputs.ARMED):
            self._change_to(Outputs.SECURING)
        self.stalled, self._second_writer = False, ""

    def drive(self, outputs: Floats | None) -> None:
        """None for the safe values, which go out at once. Others go with `send`, or else in the board's next cycle."""
        if outputs is not None or self._command is not None:
            self._note_stall(self._command)
            self._command = None if outputs is None else (outputs, time.monotonic())
            if outputs is None:
                self._wake.set()

    def send(self) -> None:
        if self._command is not None:
            self._wake.set()

    def close(self) -> None:
        self.disarm()
        self._closed = True
        self._thread.join(2 * self.wiring.board.timeout + SECURING_TIME)
        if self.outputs is Outputs.SECURING:
            _log.error("board %s: its safe values were never confirmed", self.wiring.name)

    def _change_to(self, outputs: Outputs) -> None:
        with self._lock:
            self._command, self._changed_at, self._confirmations = None, time.monotonic(), 0
            self.outputs, self._changes = outputs, self._changes + 1
        self._wake.set()

    def _silence(self) -> str:
        age, timeout = self.age, self.wiring.board.timeout
        if age <= timeout:
            return ""
        # While the gateway was not running it could not listen, so that time is not the board's silence.
        stall = self._pulse.stalled_since(self._good_at) if self.inputs is not None else 0.0
        if age - stall <= timeout:
            return ""
        excused = age - stall < 2 * timeout and stall > timeout / 2
        if excused:
            return _after_a_stall(stall, "it is not back")
        other = self._driver.heard_instead()
        return self._standing_complaint() or (f"it is silent; heard instead: {other}" if other else "it is silent")

    def _standing_complaint(self) -> str:
        return self._complaint if time.monotonic() < self._complaint_lapses else ""

    def _blame_frame(self, complaint: str) -> None:
        """It lapses, or one bad frame would hide for ever what has come since."""
        self._complaint_lapses = time.monotonic() + self.wiring.board.timeout + _FRAME_MEMORY
        self._complaint = complaint

    def _work(self) -> None:
        scheduling.ask_for_priority(True)  # the loop needs the interpreter back from this thread
        while not self._closed or (self.outputs is Outputs.SECURING and not self.unsecured()):
            self._wake.wait(_CYCLE)
            self._wake.clear()
            try:
                self._exchange()
            except BadFrame as error:
                self._blame_frame(str(error))
            except SecondWriter as error:
                self._second_writer = str(error) if self.outputs is Outputs.ARMED else ""
            except Exception as error:  # a user's driver may raise anything
                self._hang_up(error)
        self._driver.close()

    def _hang_up(self, error: Exception) -> None:
        cause = str(error) if isinstance(error, BoardError) else repr(error)
        if cause != self._complaint:
            _log.warning("board %s: %s", self.wiring.name, cause)
        self._complaint, self._open, self.expired = cause, False, isinstance(error, WatchdogExpired)
        self._complaint_lapses = float("inf")
        if isinstance(error, BoardError) and error.answered:
            self._heard_at = time.monotonic()
        if self.outputs is Outputs.SECURING:
            self._set_up = False  # with its watchdog expired, a board would refuse even its safe values
        self._driver.close()
        time.sleep(_REDIAL)

    def _exchange(self) -> None:
        if not self._open:
            self._driver.open()
            self._open = True
        with self._lock:
            outputs, changes = self.outputs, self._changes
        if outputs is not Outputs.UNTOUCHED and not self._set_up:
            self._driver.arm()
            self._set_up = True
        if outputs is not Outputs.UNTOUCHED and self.wiring.outputs:
            self._driver.write(self._values(outputs))
        if outputs is Outputs.SECURING and (self._driver.answers_requests or not self.wiring.outputs):
            self._move_on(changes, Outputs.UNTOUCHED)
        if (raw := self._driver.read()) is None:
            return
        valid = self._take(raw)
        self._confirmations += outputs is Outputs.SECURING
        if outputs is Outputs.SECURING and self._confirmations >= _UNANSWERED_REPEATS:
            self._move_on(changes, Outputs.UNTOUCHED)
        elif outputs is Outputs.ARMING and valid and not self.watchdog_tripped:
            self._move_on(changes, Outputs.ARMED)

    def _move_on(self, changes: int, outputs: Outputs) -> None:
        with self._lock:
            if changes == self._changes:
                self.outputs = outputs

    def _values(self, outputs: Outputs) -> Floats:
        command = self._command if outputs is Outputs.ARMED else None
        self._note_stall(command)
        values = (self.safe if command is None or self.stalled else command[0]).copy()
        if self._gateway_life is not None:
            values[self._gateway_life] = self._life_sent = (self._life_sent + 1) % self.wiring.outputs[
                self._gateway_life
            ].life_modulus
        return self._out.to_raw(values)

    def _note_stall(self, command: tuple[Floats, float] | None) -> None:
        """Both threads look, because after a stall of the whole process either may wake first."""
        if command is not None and self.outputs is Outputs.ARMED and time.monotonic() - command[1] > WATCHDOG_TIME:
            self.stalled = True

    def _take(self, raw: Floats) -> bool:
        """Returns whether the inputs were valid."""
        values, complaint = self._in.to_si(raw)
        if self._board_life is not None:
            # The first value proves nothing: a board that froze long ago still has one.
            if self._life_seen in (-1.0, raw[self._board_life]):
                complaint = complaint or "its life counter is frozen"
            self._life_seen = raw[self._board_life]
        self._heard_at = time.monotonic()
        self._blame_frame(complaint)
        self.latest = raw, values, self._heard_at
        if not complaint:
            self.inputs, self._good_at, self.expired = values, self._heard_at, False
        return not complaint


def _after_a_stall(stall: float, effect: str) -> str:
    return f"the gateway or its machine stalled for {stall * 1000:.0f} ms, and {effect}"
