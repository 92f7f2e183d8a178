"""The rail's condition, which only the twin knows. See docs/models.md and docs/rail.md."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from railhil.errors import suggestion
from railhil.model import units as u
from railhil.model.base import Model, misspelt
from railhil.model.profile import Profile
from railhil.model.sanding import SandGrip
from railhil.model.track import check_order
from railhil.model.train import AxleRatios, Friction

_WET = {"k_adhesion": 0.3, "k_slip": 0.1, "decay": "0.2 s/m", "wet_shoes": True}
CONDITIONS: dict[str, dict[str, Any]] = {
    "dry": {},
    "wet": _WET | {"friction": 0.3},
    "leaves": _WET | {"friction": 0.04},
}

WorkPerLength = Annotated[float, u.reads("J/m", "5 kJ/m"), u.writes("J/m"), u.TEXT]


class Cleaning(Model):
    """How sliding wheels wear the contaminant off. Both values are assumed."""

    friction: Friction = 0.15  # of the rail once it is clean
    work: Annotated[WorkPerLength, Field(ge=1)] = 5e3  # on one rail, which takes it 76 % of the way there


def _switch(given: Any) -> Any:
    if isinstance(given, bool):
        return {} if given else None
    if not isinstance(given, dict | Cleaning | None):
        raise misspelt("should be true, false, or keys like {friction: 0.15, work: 5 kJ/m}")
    return given


class Stretch(Model):
    """Adhesion from one position on. `condition` picks a set of parameters, which other keys then change."""

    start: u.Position = Field(default=0.0, alias="from")
    condition: str = "dry"
    model: Literal["polach", "sakanishi", "yamashita"] = "polach"
    friction: Friction = 0.55
    # polach
    k_adhesion: Friction = 1.0
    k_slip: Friction = 0.4
    contact_stiffness: Annotated[u.Force, u.POSITIVE] = 9.55e6  # G pi a b c11 / 4
    # all models: the share of friction that is left in a fast slide
    sliding_ratio: Friction = 0.4
    # polach and sakanishi
    decay: u.PerSpeed = 0.6
    # sakanishi and yamashita
    peak_creep: Annotated[u.Ratio, Field(ge=0.001, le=0.5)] = 0.02
    # sakanishi
    peak_gain: Annotated[u.Ratio, Field(ge=1, le=5)] = 1.865
    # yamashita
    drop: u.Fraction = 0.02
    slope: Annotated[u.PerSpeed, Field(le=1)] = 0.02 / u.KMH
    # Friction of each axle over that of the leading one. The last holds for all that follow.
    axle_ratios: AxleRatios = (1.0,)
    variation: Annotated[u.Ratio, Field(ge=0, le=0.5)] = 0.0  # relative standard deviation along the track
    variation_length: Annotated[u.Position, Field(ge=0.1)] = 10.0
    wet_shoes: bool = False
    profile: Profile | None = None  # takes the place of `friction`
    sand: SandGrip | None = None  # its defaults, if left out
    cleaning: Annotated[Cleaning | None, BeforeValidator(_switch, json_schema_input_type=Cleaning | bool | None)] = None

    @model_validator(mode="before")
    @classmethod
    def _condition(cls, data: Any) -> Any:
        keys = {"condition": data} if isinstance(data, str) else data
        if not isinstance(keys, dict):
            return data
        name = str(keys.get("condition", "dry"))
        if name not in CONDITIONS:
            raise misspelt(f"'{name}' is not a rail condition; {suggestion(name, CONDITIONS)}")
        return CONDITIONS[name] | keys


def _ordered(stretches: tuple[Stretch, ...]) -> tuple[Stretch, ...]:
    check_order([stretch.start for stretch in stretches], "from")
    return stretches


Rail = Annotated[
    tuple[Stretch, ...],
    Field(min_length=1),
    BeforeValidator(lambda data: data if isinstance(data, list | tuple) else [data]),
    AfterValidator(_ordered),
]
