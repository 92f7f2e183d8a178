"""Between a board's flat list of values and the train's arrays, which are by signal."""

from collections.abc import Sequence

import numpy as np

from railhil.frames import Floats
from railhil.model.layout import Layout
from railhil.model.signals import HOUSEKEEPING, SIGNALS
from railhil_services.boards.channel import Channel

Arrays = dict[str, Floats]
# The signals that are arrays of the same name in `Sensors`.
SENSOR_ARRAYS = (
    *("wheel_speed", "acceleration", "cylinder_pressure", "coupler_force", "motor_torque", "car_mass"),
    "reservoir_pressure",
)


def sizes(layout: Layout) -> dict[str, int]:
    """Zero for the signals of a part that the train does not have."""
    counts = {"axle": layout.axles, "car": layout.cars, "coupler": layout.cars - 1, "board": 1}
    return {
        name: counts[signal.per] if not signal.part or getattr(layout.train, signal.part) else 0
        for name, signal in SIGNALS.items()
        if name not in HOUSEKEEPING
    }


def sand_request_of(board: str) -> str:
    """Its key in the arrays. Several slide units may call, and each answers for its own code."""
    return f"sand_request of {board}"


def position(channels: Sequence[Channel], signal: str) -> int | None:
    return next((place for place, channel in enumerate(channels) if channel.signal == signal), None)


class Routing:
    def __init__(self, channels: Sequence[Channel], only_hybrid: bool = False) -> None:
        routes: dict[str, list[tuple[int, int]]] = {}
        for place, channel in enumerate(channels):
            if channel.signal not in HOUSEKEEPING and (channel.hybrid or not only_hybrid):
                routes.setdefault(channel.signal, []).append((place, channel.index - 1))
        self._routes = [(name, np.array(pairs)[:, 0], np.array(pairs)[:, 1]) for name, pairs in routes.items()]
        self.signals = set(routes)

    def scatter(self, values: Floats, arrays: Arrays) -> None:
        for signal, places, indices in self._routes:
            arrays[signal][indices] = values[places]

    def gather(self, arrays: Arrays, values: Floats) -> None:
        """What is not routed stays as it is in `values`."""
        for signal, places, indices in self._routes:
            values[places] = arrays[signal][indices]
