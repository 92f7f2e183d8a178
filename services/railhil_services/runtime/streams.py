"""The Redis streams of a rig, and the message that each carries."""

from typing import Any

from railhil.v1 import frames_pb2 as pb
from railhil.wire import packed

MESSAGES: dict[str, Any] = {
    "run": pb.Run,
    "scenario": pb.Run,
    "progress": pb.Progress,
    "events": pb.Event,
    "state": pb.State,
    "every_state": pb.State,
    "deceleration": pb.DecelerationCommand,
    "slide": pb.SlideCommand,
    "readhesion": pb.ReadhesionCommand,
    "estimator": pb.Estimate,
    "actuation": pb.Actuation,
    "sensors": pb.Measurement,
    "truth": pb.Truth,
}
# How services read: in the faster form wherever only railhil writes.
READ_AS = MESSAGES | {
    name: packed(MESSAGES[name].__name__) for name in ("state", "every_state", "actuation", "sensors", "truth")
}
# A service that starts late needs the last entry of these, to learn of the run.
ANNOUNCEMENTS = ("run", "scenario")
RECORDED = ("state", "deceleration", "slide", "readhesion", "estimator", "actuation", "truth", "events")

_BYTES_PER_STREAM = 4 * 2**20
_MOST_FRAMES = 2000
FEWEST_FRAMES = 200


def capacity(stream: str, frame_size: int) -> int:
    """How many frames a stream keeps."""
    if stream in ANNOUNCEMENTS:
        return 8
    return max(min(_BYTES_PER_STREAM // (frame_size + 1), _MOST_FRAMES), FEWEST_FRAMES)


def began(run_id: str) -> str:
    """A run's id is the time of its start, to the second, and then a random part. This sorts as that time does."""
    return run_id.rpartition("-")[0]


def key(rig: str, name: str) -> str:
    return f"railhil:{rig}:{name}"
