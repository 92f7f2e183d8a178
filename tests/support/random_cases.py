"""Scenarios drawn from a seed: trains, rails, gradients, handle sequences and sensor faults."""

import random

from railhil.model.loading import load_scenario

_ENGINE = {"mass": "80 t", "length": "16 m", "brake": {"independent": True}}
_ENGINE["motor"] = {"max_force": "50 kN", "max_power": "900 kW"}
_RAILCAR = {"mass": "42 t", "motor": {"max_force": "12 kN", "max_power": "190 kW", "regeneration_force": "10 kN"}}
_WAGON = {"mass": "45 t", "length": "14 m", "brake": {"shoe": "cast_iron"}}


def case(seed):
    """A scenario file's contents."""
    draw = random.Random(seed)
    train = _train(draw)
    cars = load_scenario("service-stop", [f"train={_flow(train)}", "faults=[]"]).train.cars
    way = draw.choice((1, 1, -1))
    speed = draw.choice((0, 0, draw.uniform(5, 20), draw.uniform(20, 70)))
    steps = _steps(draw, cars, moving=bool(speed))
    if way < 0:
        steps.insert(0, {"direction": "reverse"})
    return {
        "format": 1,
        "name": f"case-{seed}",
        "seed": seed,
        "rate": f"{draw.choice((25, 50, 50, 100))} Hz",
        "train": train,
        "track": {"gradient": f"{draw.choice((0, round(draw.uniform(-30, 30))))} permille"},
        "rail": draw.choice(("dry", "dry", "wet", {"condition": "wet", "friction": round(draw.uniform(0.06, 0.2), 2)})),
        "start": {"speed": f"{way * speed:.1f} km/h"},
        "actual": {"brake_friction": round(draw.uniform(0.9, 1.1), 2), "mass": round(draw.uniform(0.95, 1.1), 2)},
        "driver": steps,
        "faults": _sensor_faults(draw, sum(car.axles for car in cars)),
        "control": {
            "deceleration": {"law": draw.choice(("profile", "profile", "pi", "open"))},
            "slide": {"law": draw.choice(("fuzzy", "fuzzy", "threshold"))},
            "readhesion": {"law": draw.choice(("published", "creep"))},
        },
        "until": "20 s",
    }


def _flow(value):
    return repr(value).replace("True", "true")


def _train(draw):
    if draw.random() < 0.3:
        return draw.choice(("emu-2car", "emu-2car", "emu-6car", "freight-6"))
    train = {"format": 1} | draw.choice(
        (
            {"vehicles": {"car": _RAILCAR}, "formation": ["car"] * draw.randint(1, 2)},
            {"vehicles": {"engine": _ENGINE}, "formation": ["engine"]},
            {
                "vehicles": {"engine": _ENGINE, "wagon": _WAGON},
                "formation": ["engine", {"vehicle": "wagon", "count": draw.randint(1, 4)}],
                "brake_pipe": {"mode": draw.choice("PPG")},
            },
        )
    )
    return train | ({"sensors": {"accelerometers": []}} if draw.random() < 0.15 else {})


def _steps(draw, cars, *, moving):
    def service():
        return {"brake": f"{draw.uniform(0.2, 0.9):.2f} m/s2"}

    def power():
        return {"traction": draw.choice((1, round(draw.uniform(0.3, 1), 2)))}

    moves = [service, service, lambda: {"brake": "emergency"}, lambda: {"brake": "release"}]
    if any(car.motor for car in cars):
        moves += [power] * (1 if moving else 4)
    if any(car.brake.independent for car in cars):
        moves.append(lambda: {"independent_brake": draw.choice((0.5, 1))})
    steps, time = [], draw.choice((0.0, 1.0, 3.0))
    for _ in range(draw.randint(1, 3)):
        steps.append({"at": f"{time:.1f} s"} | draw.choice(moves)())
        time += draw.uniform(2, 7)
    return steps


def _sensor_faults(draw, axles):
    count = draw.choice((0, 0, 0, 1, draw.randint(1, (axles - 1) // 2), draw.choice((1, axles))))
    at, mode = draw.choice((0, 0, round(draw.uniform(1, 8), 1))), draw.choice(("dead", "dead", "frozen", "noisy"))
    failed = sorted(draw.sample(range(1, axles + 1), count))
    return [
        {"at": f"{at} s", "speed_sensor": {"axle": axle, "mode": mode if count == 1 else "dead"}} for axle in failed
    ]
