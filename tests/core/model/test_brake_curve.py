"""The brake force that the gateway and the laws reckon with, against the published friction formulas."""

import numpy as np
import pytest

from railhil.model.shoes import BrakeCurve, Shoes
from railhil.model.train import Brake

TONNE_FORCE = 9806.65
# Of the tonnes on one shoe and the speed in km/h.
FRICTION = {
    "composite": lambda k, v: 0.44 * (k + 20) / (4 * k + 20) * (v + 150) / (2 * v + 150),
    "cast_iron": lambda k, v: 0.6 * (16 * k + 100) / (80 * k + 100) * (v + 100) / (5 * v + 100),
    "constant": lambda k, v: 0.3,
}


@pytest.mark.parametrize("kinds", [["composite"] * 3, list(FRICTION)])
@pytest.mark.parametrize("pressure", [0.0, 2e4, 4e5])
def test_the_curve_and_its_inverse(kinds, pressure):
    ratio = np.array([0.1, 0.2, 0.3])
    curve = BrakeCurve(Shoes.of([Brake(shoe=kind) for kind in kinds]), ratio)
    pressing = ratio * pressure
    force = [k * FRICTION[kind](k / 2 / TONNE_FORCE, 72) for kind, k in zip(kinds, pressing, strict=True)]
    assert curve.force(np.full(3, pressure), 20.0) == pytest.approx(force, rel=1e-12)
    assert curve.input_for(np.array(force), 20.0) == pytest.approx([pressure] * 3, rel=1e-12, abs=0)
