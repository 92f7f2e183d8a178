"""A sweep's cases, each of which follows from the definition and its own number."""

import hashlib
import math
import random
import shlex
from collections.abc import Sequence
from typing import Literal

from railhil.control.custom import OUTSIDE
from railhil.control.roles import check_fmus_fit, check_law
from railhil.errors import InputError, SpellingError
from railhil.model.loading import key_of, load_scenario
from railhil_lab.running import laws
from railhil_lab.sweep.campaign import Campaign
from railhil_lab.sweep.contents import lasting_text
from railhil_lab.sweep.parameters import Parameter

MOST_CASES = 1_000_000
NEVER_ENDS = "with `until: never` a case would never end; give `until` a time"
_PROBES = 100  # cases that are tried in search of a valid one


class Sweep(Campaign, frozen=True):
    noun = "sweep"

    format: Literal[1] = 1
    scenario: str
    overrides: tuple[str, ...]
    laws: dict[str, str]
    parameters: tuple[Parameter, ...]
    samples: int
    seed: int
    contents: str = ""  # a digest of the files that the rest only names

    @property
    def size(self) -> int:
        return self.samples * math.prod(len(each.values) for each in self.parameters if each.kind == "grid")

    def files_changed(self) -> bool:
        return contents_now(self) != self.contents

    def values(self, number: int) -> dict[str, str]:
        """Every grid point meets the same draws and seeds, so that points differ only by the grid."""
        point, sample = divmod(number, self.samples)
        values = {}
        for each in reversed(self.parameters):
            if each.kind == "grid":
                point, index = divmod(point, len(each.values))
                values[each.key] = each.values[index]
            else:
                values[each.key] = each.at(self._share(sample, each.key))
        values = dict(reversed(values.items()))
        if not any(key_of(override) == "seed" for override in self.overrides):
            values.setdefault("seed", str(int(self._share(sample, "seed") * 2**31)))
        return values

    def settings(self, values: dict[str, str]) -> list[str]:
        """A swept key comes before those inside it, which it would otherwise wipe out."""
        return [*self.overrides, *(f"{key}={values[key]}" for key in sorted(values, key=lambda key: key.count(".")))]

    def command(self, number: int) -> str:
        scenario = f"./{self.scenario}" if self.scenario.startswith("-") else self.scenario
        words = ["railhil", "run", scenario, "--clock", "inline"]
        words += [word for setting in self.settings(self.values(number)) for word in ("--set", setting)]
        return shlex.join(words + [word for role, law in self.laws.items() for word in ("--law", f"{role}={law}")])

    def _share(self, sample: int, key: str) -> float:
        return random.Random(f"{self.seed}/{sample}/{key}").random()  # Python keeps this stream across versions


def define(
    scenario: str,
    overrides: Sequence[str],
    law_options: Sequence[str],
    parameters: Sequence[Parameter],
    samples: int | None,
    seed: int,
) -> Sweep:
    """Refuses what would spoil the whole sweep."""
    if not parameters and samples is None:
        raise InputError("nothing to sweep: give --grid, --random or --samples")
    keys = [each.key for each in parameters]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"{twice[0]} is swept twice")
    own = laws.from_options(law_options)
    if outside := [law for law in own.values() if law.startswith(OUTSIDE)]:
        raise InputError(f"--law {outside[0]}: a sweep runs inline, so a law must be a Python class or an FMU")
    samples = samples or (100 if any(each.kind != "grid" for each in parameters) else 1)
    sweep = Sweep(
        scenario=scenario,
        overrides=tuple(overrides),
        laws=own,
        parameters=tuple(parameters),
        samples=samples,
        seed=seed,
    )
    if sweep.size > MOST_CASES:
        raise InputError(f"{sweep.size:,} cases are more than the limit of {MOST_CASES:,}")
    return sweep.model_copy(update={"contents": contents_now(sweep)})


def contents_now(sweep: Sweep) -> str:
    """A digest of the files that the sweep names."""
    valid = _valid_case(sweep)
    choices = [each for each in sweep.parameters if each.kind in ("grid", "choice")]
    listed = [{each.key: value} for each in choices for value in each.values]
    contents = hashlib.sha256()
    for change in ({}, *listed):
        if isinstance(resolved := _resolved(sweep, valid | change), str):
            contents.update(resolved.encode())
    for role, law in sweep.laws.items():
        for file in check_law(role, law):
            contents.update(file.read_bytes())
    return contents.hexdigest()


def _valid_case(sweep: Sweep) -> dict[str, str]:
    for number in random.Random(0).sample(range(sweep.size), min(sweep.size, _PROBES)):
        if isinstance(resolved := _resolved(sweep, sweep.values(number)), str):
            return sweep.values(number)
    raise InputError(f"found no valid case: {resolved}")


def _resolved(sweep: Sweep, values: dict[str, str]) -> str | InputError:
    try:
        scenario = load_scenario(sweep.scenario, sweep.settings(values))
        check_fmus_fit(sweep.laws, scenario.nominal)
    except InputError as error:
        message = str(error)
        for each in sweep.parameters:
            message = message.replace(f"--set {each.key}={values[each.key]}", str(each))
        if isinstance(error, SpellingError):  # no other value of any parameter would cure it
            raise SpellingError(message) from None
        return InputError(message)
    if scenario.needs_boards:
        return InputError(f"{scenario.name} uses boards, and a sweep runs inline")
    if scenario.until == "never":
        return InputError(NEVER_ENDS)
    return lasting_text(scenario)
