"""What was run, in enough detail to run it again."""

import json
from importlib.metadata import version

import yaml

from railhil_lab.report.page import Section, Table
from railhil_lab.report.signals import Signals


def section(run: Signals) -> Section:
    result, layout, scenario = run.result, run.layout, run.result.scenario
    own_rates = [f"{role} at {settings.rate:g} Hz" for role, settings in scenario.control if settings.rate]
    fitted = scenario.train.fitted or {}
    rows = [
        ("Train", scenario.train.name),
        ("Cars and axles", f"{layout.cars} and {layout.axles}"),
        ("Nominal mass", f"{layout.car_mass.sum() / 1e3:.1f} t"),
        *(("Assumed for the train", note) for note in scenario.train.assumed),
        *(("Fitted to logs", f"{key}: {span.low} to {span.high}") for key, span in fitted.items()),
        *(("Assumed for the track", note) for note in scenario.track.assumed),
        ("Deceleration law", scenario.control.deceleration.law),
        ("Clock", ", ".join([result.clock, f"{scenario.rate:g} Hz", *own_rates])),
        ("Seed", str(scenario.seed)),
        ("Ticks plotted", f"{len(run.time)}, evenly spaced; the figures use every tick"),
        ("railhil", version("railhil")),
        ("Digest", result.digest),
    ]
    return Section(
        "Scenario",
        "Runs with the same digest had the same sensor readings and applied commands on every tick. "
        "The full listing has every default filled in, and can be saved as a scenario file.",
        Table(("Item", "Value"), rows),
        listing=yaml.safe_dump(json.loads(scenario.to_json()), sort_keys=False, allow_unicode=True),
    )
