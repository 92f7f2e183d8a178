"""Real control units in the hybrid source: each holds one role on some axles, in place of our service."""

import math
from typing import NamedTuple

import numpy as np

from railhil.frames import APPLY, HOLD, VENT, Bools, Floats, Ints, State, UnitStatus
from railhil.model.layout import Layout
from railhil.model.signals import REQUESTS, takes_an_axle
from railhil.model.units import KMH
from railhil_services.boards.driver import Wiring
from railhil_services.boards.routing import Arrays, sand_request_of

_SLIDE_SPEED, _SLIDE_SHARE = 1 * KMH, 0.03  # a slide begins beyond both, as it does in the scoring
_FILLING = 10e3  # Pa
_CODES, _CONTACT = np.array([[APPLY], [HOLD], [VENT]]), np.array([[0], [1]])

Command = dict[str, Floats]  # by the fields of the role's own command; only the unit's axles count


class Answer(NamedTuple):
    """What a unit asks for on one tick. NaN is a value that its board could not vouch for."""

    unit: "Unit"
    command: Command
    sand: float = 0.0  # a slide unit's call: 0 or 1, if it is valid


class Unit:
    def __init__(self, board: str, role: str, mapped: dict[str, Bools]) -> None:
        self.name = f"{role} unit {board}"
        self.role = role
        self.axles: Bools = np.logical_or.reduce(list(mapped.values()))
        self._board, self._mapped = board, mapped
        self._numbers = np.flatnonzero(self.axles) + 1
        self._heard: tuple[bytes, Command] = b"", {}
        self._judged: tuple[Command | None, bool] = None, False  # the last command, and whether it acts
        self._asked_at: int | None = None
        self._was_asked = False
        self._reaction_time = math.nan

    def answer(self, measured: Arrays) -> Answer:
        """A unit that repeats itself gives the same command, which nobody has to check again."""
        call = measured.get(sand_request_of(self._board)) if self.role == "slide" else None
        if (heard := b"".join([measured[signal].tobytes() for signal in self._mapped])) != self._heard[0]:
            self._heard = heard, self._command(measured)
        return Answer(self, self._heard[1], 0.0 if call is None else float(call[0]))

    def _command(self, measured: Arrays) -> Command:
        def request(signal: str, unmapped: float = 0.0) -> Floats:
            if signal not in self._mapped:
                return np.full(len(self.axles), unmapped)
            return np.where(self._mapped[signal], measured[signal], unmapped)

        if self.role == "deceleration":
            return {
                "cylinder_demand": request("cylinder_request"),
                "regeneration_torque": request("regeneration_request"),
            }
        if self.role == "readhesion":
            return {"traction_torque": request("traction_request")}
        code, hold, vent = request("valve_request", APPLY), request("hold_request"), request("vent_request")
        known = _is_one_of(code, _CODES) & _is_one_of(hold, _CONTACT) & _is_one_of(vent, _CONTACT)
        return {"valve": np.where(known, np.where(vent > 0, VENT, np.where(hold > 0, HOLD, code)), np.nan)}

    def time(self, state: State, command: Command, period: float) -> None:
        """From the state that calls for the unit to its first answer, through its board and back. The worst counts."""
        if command is not self._judged[0]:
            self._judged = command, self._acts(command)
        asked, answered = self._is_called_for(state), self._judged[1]
        if asked and not self._was_asked and not answered:
            self._asked_at = state.tick
        if answered and self._asked_at is not None:
            self._reaction_time = float(np.fmax(self._reaction_time, (state.tick - self._asked_at) * period))
        if answered or not asked:
            self._asked_at = None
        self._was_asked = asked

    def status(self) -> UnitStatus:
        return UnitStatus(self._board, self.role, self._numbers, self._reaction_time)

    def _is_called_for(self, state: State) -> bool:
        if self.role == "deceleration":
            return state.demand.brake > 0
        if self.role == "readhesion":
            return state.demand.traction > 0
        speed = abs(state.motion.speed)
        least_slip = max(_SLIDE_SPEED, _SLIDE_SHARE * speed)
        return any(speed - abs(wheel) > least_slip for wheel in state.sensors.wheel_speed[self.axles].tolist())

    def _acts(self, command: Command) -> bool:
        ours = {name: values[self.axles] for name, values in command.items()}
        if self.role == "deceleration":
            return bool((ours["cylinder_demand"] > _FILLING).any() or (ours["regeneration_torque"] > 0).any())
        if self.role == "readhesion":
            return bool((np.abs(ours["traction_torque"]) > 0).any())
        return bool((ours["valve"] > APPLY).any())


def _is_one_of(values: Floats, choices: Ints) -> Bools:
    """np.isin takes ten times as long on so few."""
    return np.logical_or.reduce(values == choices)


def units_on(boards: tuple[Wiring, ...], layout: Layout) -> list[Unit]:
    found: dict[tuple[str, str], dict[str, Bools]] = {}
    for board in boards:
        for channel in board.inputs:
            if channel.hybrid and takes_an_axle(channel.signal):
                signals = found.setdefault((board.name, REQUESTS[channel.signal]), {})
                signals.setdefault(channel.signal, np.zeros(layout.axles, dtype=bool))[channel.index - 1] = True
    return [Unit(board, role, mapped) for (board, role), mapped in found.items()]
