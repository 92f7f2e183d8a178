"""Things that go wrong during a run. Cars, bogies and axles count from 1."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from railhil.model import units as u
from railhil.model.air import Hole
from railhil.model.base import Model, problem
from railhil.model.rail import Rail
from railhil.model.sanding import SanderFault
from railhil.model.train import Count, Friction, Train

Controller = Literal["deceleration", "slide", "readhesion"]
Factor = Annotated[u.Ratio, Field(ge=0, le=3)]


class AdhesionFault(Model):
    """Sets the friction under some axles, wherever they are. Without `friction`, the rail's own holds again."""

    axles: Annotated[tuple[Count, ...], Field(min_length=1)]
    friction: Friction | None = None


class SpeedSensorFault(Model):
    axle: Count
    mode: Literal["healthy", "dead", "frozen", "noisy"]


class BrakeFault(Model):
    """A car's brake, or that of one of its bogies. The pressure sensor sits upstream, and shows nothing amiss."""

    car: Count
    bogie: Count | None = None


class WeakBrake(BrakeFault):
    factor: u.Fraction = 0.6  # 1 mends it


class DraggingBrake(BrakeFault):
    share: u.Fraction = 0.2  # of the full-service shoe force, which stays on; 0 mends it


class Leak(Model):
    car: Count
    diameter: Hole = 0.003  # of a round hole that loses as much; 0 mends it


class Burst(Model):
    car: Count  # the hose behind it


class BoardFault(Model):
    """Played by an emulated board."""

    kind: Literal["dropout", "delay", "stuck", "broken_wire", "frozen_life", "bad_checksum"]
    name: str | None = None  # every board if left out
    signal: str | None = None  # such as wheel_speed_3
    delay: Annotated[u.Time, Field(le=10)] = 0.03
    duration: u.Time | None = None  # for good if left out

    @model_validator(mode="after")
    def _names_a_signal(self) -> Self:
        if (self.signal is None) == (self.kind in ("stuck", "broken_wire")):
            raise problem("`stuck` and `broken_wire` need a signal, such as wheel_speed_3; the others take none")
        return self


class Fault(Model):
    at: u.Time = 0.0
    regeneration: Literal["lost", "restored"] | None = None
    rail: Rail | None = None
    adhesion: AdhesionFault | None = None
    brake_friction: Factor | None = None
    brake_cut_out: BrakeFault | None = None
    brake_weak: WeakBrake | None = None
    brake_dragging: DraggingBrake | None = None
    reservoir_leak: Leak | None = None
    pipe_leak: Leak | None = None
    pipe_burst: Burst | None = None
    compressor: Literal["failed", "restored"] | None = None
    board: BoardFault | None = None
    speed_sensor: SpeedSensorFault | None = None
    sander: SanderFault | None = None
    # The gateway ignores the service, as if it had died. Unlike a real kill, this is the same on every clock.
    service_lost: Controller | None = None
    service_restored: Controller | None = None

    @model_validator(mode="after")
    def _says_what(self) -> Self:
        kinds = [name for name in type(self).model_fields if name != "at"]
        if all(getattr(self, kind) is None for kind in kinds):
            raise problem(f"needs one of {', '.join(kinds)}")
        return self

    def describe(self) -> str:
        changes = self.model_dump(exclude={"at"}, exclude_none=True)
        if self.board and self.board.kind != "delay":
            del changes["board"]["delay"]
        if self.adhesion and self.adhesion.friction is None:
            changes["adhesion"]["back to"] = "the rail's own"
        for kind in changes.keys() & {"reservoir_leak", "pipe_leak"}:
            changes[kind]["diameter"] = f"{changes[kind]['diameter'] * 1e3:g} mm"
        if self.rail:
            changes["rail"] = ", ".join(
                f"{part.condition} with {'a measured profile' if part.profile else f'friction {part.friction:g}'}"
                for part in self.rail
            )
        return "; ".join(f"{kind.replace('_', ' ')}: {_in_words(change)}" for kind, change in changes.items())

    def misfit(self, train: Train) -> str | None:
        """Why this fault cannot happen to this train."""
        cars = train.cars
        if self.sander and (cause := self.sander.misfit(train.sanders)):
            return cause
        if cause := self._air_misfit(train):
            return cause
        for brake in (self.brake_cut_out, self.brake_weak, self.brake_dragging):
            if brake and brake.car > len(cars):
                return f"there is no car {brake.car}: the train has {len(cars)}"
            if brake and (brake.bogie or 0) > cars[brake.car - 1].bogies:
                return f"there is no bogie {brake.bogie}: car {brake.car} has {cars[brake.car - 1].bogies}"
        axles = sum(vehicle.axles for vehicle in cars)
        named = [*(self.adhesion.axles if self.adhesion else ()), self.speed_sensor.axle if self.speed_sensor else 0]
        return f"there is no axle {max(named)}: the train has {axles}" if max(named) > axles else None

    def _air_misfit(self, train: Train) -> str | None:
        if (self.reservoir_leak or self.compressor) and not train.air_supply:
            return "the train's air is unlimited; give it `air_supply: {}`"
        if self.compressor and train.air_supply and not train.air_supply.compressor.enabled:
            return "the train's compressor is switched off"
        if (self.pipe_leak or self.pipe_burst) and not (train.brake_pipe and train.brake_pipe.flow):
            return "the train has no flowing brake pipe; give it `brake_pipe: {flow: {}}`"
        car = max(hole.car if hole else 0 for hole in (self.reservoir_leak, self.pipe_leak, self.pipe_burst))
        return f"there is no car {car}: the train has {len(train.cars)}" if car > len(train.cars) else None


def _in_words(change: object) -> str:
    if isinstance(change, dict):
        return ", ".join(f"{key} {_in_words(value)}" for key, value in change.items())
    return " and ".join(map(str, change)) if isinstance(change, tuple) else str(change)
