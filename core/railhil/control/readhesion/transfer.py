"""Steady axle-load transfer, and the forces that give each axle a commanded force over load."""

import numpy as np

from railhil.arrays import highest
from railhil.frames import Floats
from railhil.model.layout import Layout

_TOLERANCE = 1.0  # N
_MOST_ROUNDS = 50


class LoadTransfer:
    """Load = static + by_motor @ Fe + by_rail @ Fl + by_inertia x (acceleration + g x gradient).

    Arrays cover the driven axles only, and forces are positive forwards. On two two-axle bogies the first two terms
    are Yamashita and Soeda's equations 1 to 4. The third is the pull that the car keeps for its own mass, which acts
    at the centre of mass instead of the coupler.
    """

    def __init__(self, layout: Layout) -> None:
        driven = layout.driven
        bogie, car = layout.axle_bogie[driven], layout.axle_car[driven]
        radius, link = layout.radius[driven], layout.link_height[driven]
        coupler = layout.per_axle(lambda vehicle: vehicle.coupler.height)[driven]
        centre = layout.per_axle(lambda vehicle: vehicle.centre_height)[driven]
        alone = layout.per_axle(lambda vehicle: vehicle.bogie_size)[driven] == 1

        by_body_moment = -layout.body_transfer[driven, None] * (car[:, None] == car)
        by_bogie_moment = -layout.bogie_transfer[driven, None] * (bogie[:, None] == bogie) + by_body_moment * alone
        self.by_motor: Floats = by_bogie_moment * radius
        self.by_rail: Floats = by_body_moment * (coupler - link) - by_bogie_moment * (radius - link)
        self.steady: Floats = self.by_motor + self.by_rail
        self.by_inertia: Floats = -layout.body_transfer[driven] * (centre - coupler) * layout.car_mass[car]

    def solve(self, mu: Floats, load: Floats, limit: Floats, direction: float, guess: Floats) -> Floats:
        """The sizes of the forces with force = min(mu x its axle's load, limit). `load` is that without any force.

        Iterating handles the limits, which a matrix inverse cannot. Each round gains about a digit.
        """
        force = guess
        for _ in range(_MOST_ROUNDS):
            before = force
            force = np.minimum(mu * np.maximum(load + direction * self.steady.dot(force), 0.0), limit)
            if highest(np.abs(force - before)) < _TOLERANCE:
                break
        return force

    def unloading(self, direction: float) -> tuple[Floats, Floats]:
        """[i, j]: the load that axle i loses per newton cut from axle j, before and after the rail's force follows."""
        others = 1 - np.eye(len(self.steady))
        return np.maximum(direction * self.by_motor, 0.0) * others, np.maximum(direction * self.steady, 0.0) * others
