"""Bad frames, made from a rig's own and written into its own streams."""

from railhil.frames import VENT
from railhil_services.runtime.streams import ANNOUNCEMENTS, MESSAGES

_FAR = 10**6  # ticks; no run of the campaign gets there
_SAMPLE = 30


def garbage(tap, random):
    for stream in MESSAGES:
        real = tap.stored(stream)[-1:] if stream not in ANNOUNCEMENTS else []
        cut = [frame[: random.randrange(len(frame))] for frame in real]
        tap.plant(stream, [b"", *cut, random.randbytes(random.randrange(1, 300))])
        tap.plant(stream, [b"not a frame"], field=b"other")


def stale(tap, random):
    """The oldest that each stream still holds, which is often of an earlier run."""
    for stream in MESSAGES:
        tap.plant(stream, tap.stored(stream)[:3])


def replayed(tap, random):
    for stream in MESSAGES:
        tap.plant(stream, tap.stored(stream)[-random.randrange(3, _SAMPLE) : -1])


def future(tap, random):
    """Each would show if it were obeyed: it vents all valves, or says that the train is at rest."""
    first, count = tap.tick() + random.randrange(_FAR, 2 * _FAR), random.randrange(1, 4)
    for stream, frames in tap.frames.items():
        if not frames:
            continue
        message = MESSAGES[stream].FromString(frames[-1].SerializeToString())
        if stream in ("slide", "actuation"):
            valves = message.valve if stream == "slide" else message.applied.valve
            valves[:] = [VENT] * len(valves)
        elif stream == "sensors":
            message.sensors.wheel_speed[:] = [0.0] * len(message.sensors.wheel_speed)
        burst = []
        for tick in range(first, first + count):
            message.header.tick = tick
            if stream == "state":
                message.tick = tick
            burst.append(message.SerializeToString())
        tap.plant(stream, burst)


BAD_FRAMES = {"garbage": garbage, "stale": stale, "replayed": replayed, "future": future}
