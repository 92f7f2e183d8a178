"""What else is on the bus: frames in place of our inputs, and other writers of our outputs."""

import math
import time
from collections import defaultdict, deque

import can

from railhil_services.boards.drivers.can_frames import Frames
from railhil_services.boards.drivers.can_identity import SOURCE, group, spelt
from railhil_services.boards.drivers.can_options import CanOptions

_MEMORY = 2.0  # s
_MOST_REMEMBERED, _MOST_TOLD = 512, 4  # identifiers
_MOST_ECHOES = 256  # awaited for each identifier


def _some(texts: list[str]) -> str:
    more = f" and {len(texts) - _MOST_TOLD} more" if len(texts) > _MOST_TOLD else ""
    return ", ".join(texts[:_MOST_TOLD]) + more


class Strays:
    """Frames that held no input."""

    def __init__(self, inputs: Frames) -> None:
        self._inputs = inputs
        self._heard: dict[tuple[int, bool], tuple[float, can.Message]] = {}

    def note(self, received: can.Message) -> None:
        key = received.arbitration_id, received.is_extended_id
        self._heard.pop(key, None)
        self._heard[key] = time.monotonic(), received
        if len(self._heard) > _MOST_REMEMBERED:
            del self._heard[next(iter(self._heard))]

    def told(self) -> str:
        """Any thread may ask."""
        oldest, missing = time.monotonic() - _MEMORY, self._inputs.missing()
        heard = sorted(self._described(frame) for at, frame in self._heard.copy().values() if at > oldest)
        texts = [text for _, text in heard] + [f.message.name for f in self._inputs.frames if f not in missing]
        if not (texts and missing):
            return ""
        return f"{_some(texts)} (waiting for {_some([f'{f.message.name} at {f.identity}' for f in missing])})"

    def _described(self, received: can.Message) -> tuple[float, str]:
        """With how far it is from an awaited frame, so that the likeliest slip is told first."""
        identifier, extended = received.arbitration_id, received.is_extended_id
        name, distance = f"identifier {spelt(identifier, extended=extended)}", math.inf
        for frame in self._inputs.frames:
            ours, data = frame.identity, bytes(received.data)
            if ours.accepts(identifier, extended=extended):
                pages = {f"{f.signal.name} = {f.get(data)}" for slot in frame.slots for f, _ in slot.selectors}
                return 0, f"{frame.message.name} with {' and '.join(sorted(pages))}"
            if ours.j1939 and extended and group(identifier) == group(ours.identifier):
                return 0, f"{frame.message.name} from source address 0x{identifier & SOURCE:02X} ({name})"
            distance = min(distance, abs(identifier - ours.identifier))
        return distance, name


class Rivals:
    """Tells another node's copies of our output frames from an interface's echo of our own."""

    def __init__(self, outputs: Frames, options: CanOptions) -> None:
        self._frames = outputs.frames
        self._echoes_all = options.interface == "udp_multicast" or bool(options.settings.get("receive_own_messages"))
        # Some adapters echo unasked, and mark it. SocketCAN gives the same mark to other programs on this machine.
        self._marks_echoes = options.interface != "socketcan"
        self._sent: defaultdict[int, deque[bytes]] = defaultdict(lambda: deque(maxlen=_MOST_ECHOES))

    def note_sent(self, frames: list[can.Message]) -> None:
        for frame in frames:
            self._sent[frame.arbitration_id].append(bytes(frame.data))

    def is_echo(self, received: can.Message) -> bool:
        """Each frame that we sent excuses one that comes back."""
        if not (self._echoes_all or (self._marks_echoes and not received.is_rx)):
            return False
        if (data := bytes(received.data)) not in self._sent.get(received.arbitration_id, ()):
            return False
        self._sent[received.arbitration_id].remove(data)
        return True

    def complaint(self, received: can.Message) -> str:
        """Empty unless it competes with one of our frames."""
        identifier, extended = received.arbitration_id, received.is_extended_id
        for frame in self._frames:
            if frame.identity.is_rivalled_by(identifier, extended=extended):
                name = f"{frame.message.name} (identifier {spelt(identifier, extended=extended)})"
                return f"a second writer on the bus sends our output frame {name}"
        return ""
