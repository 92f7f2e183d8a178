"""Steady axle-load transfer."""

from railhil.frames import Floats
from railhil.model.layout import Layout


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
