"""What is wrong or doubtful in a CAN board's map, as far as its database shows."""

import itertools
import math
from collections.abc import Iterator

import can
import numpy as np

from railhil.errors import suggestion
from railhil.model import units as u
from railhil.model.signals import SIGNALS
from railhil_services.boards.driver import Problem, Wiring
from railhil_services.boards.drivers import common
from railhil_services.boards.drivers.can_frames import CLASSIC_BYTES, FD_BYTES, Frame, Frames, Slot
from railhil_services.boards.drivers.can_identity import UNASSIGNED, destination
from railhil_services.boards.drivers.can_options import SOCKETCAND, CanOptions
from railhil_services.boards.drivers.can_pacing import OUR_SHARE, bits_on_wire
from railhil_services.boards.drivers.socketcand import PORT

_USUAL_RATE = 100  # Hz
# Any sensor may report a frequency or a share of its full scale. Some quantities are also measured through another,
# as a car's mass is through the pressure in its air springs.
_ANY_SENSOR = ("Hz", "")
_MEASURED_THROUGH = {"kg": ("Pa", "N", "m"), "N": ("Pa", "kg", "m"), "N*m": ("N",)}


def interface_problems(wiring: Wiring, options: CanOptions) -> Iterator[Problem]:
    if options.interface not in can.VALID_INTERFACES:
        cause = f"python-can has no interface '{options.interface}'"
        yield Problem(f"{cause}; {suggestion(options.interface, can.VALID_INTERFACES)}", place=("options", "interface"))
    elif options.interface == SOCKETCAND:
        yield from common.address_problems(wiring.board.address, PORT, "address")
        if options.settings:
            yield Problem("socketcand takes none; set the bus up on its server", place=("options", "settings"))
    elif wiring.board.address:
        yield Problem(f"is not used by {options.interface}; name the bus by the option channel", place=("address",))


def uncarried(frame: Frame, options: CanOptions) -> str:
    """Why the interface cannot carry this frame at all; empty if it can."""
    name, length = frame.message.name, frame.message.length
    if length > FD_BYTES or frame.identity.identifier >> (29 if frame.identity.extended else 11):
        return f"{name} cannot work: no CAN frame has {length} bytes and the identifier {frame.identity}"
    if length > CLASSIC_BYTES and frame.message.protocol == "j1939" and not frame.message.is_fd and not options.fd:
        return f"frame {name} cannot work: its {length} bytes need J1939's transport protocol, which is not supported"
    if length > CLASSIC_BYTES and not options.carries_fd:
        return (
            f"frame {name} cannot work: its {length} bytes need CAN FD, which {options.interface} does not carry here;"
            " use an interface that does, such as socketcan"
        )
    return ""


def frame_problems(wiring: Wiring, options: CanOptions, inputs: Frames, outputs: Frames) -> Iterator[Problem]:
    yield from (Problem(cause, channel) for channel, cause in (*inputs.unusable, *outputs.unusable))
    if not wiring.inputs:
        yield Problem("needs an input, such as board_life, or a board that died would go unnoticed")
    for frame in (*inputs.frames, *outputs.frames):
        yield from _of_frame(frame, options)
    for frame in inputs.frames:
        if (cycle := (frame.message.cycle_time or 0) / 1000) >= wiring.board.timeout:
            cause = f"frame {frame.message.name} comes only every {cycle:g} s; make the board's timeout longer"
            yield Problem(cause, frame.slots[0].channel, doubtful=True)
    yield from _of_outputs(inputs, outputs)
    load = _USUAL_RATE * sum(map(bits_on_wire, outputs.encode(np.zeros(len(wiring.outputs)))))
    if load > OUR_SHARE * options.pacing_bitrate:
        share = f"more than {OUR_SHARE:.0%} of {options.pacing_bitrate} bit/s"
        cause = f"at {_USUAL_RATE} Hz the outputs need {share}, so they will go out less often"
        advice = "" if options.known_bitrate else "; if the bus is faster, say so by the option bitrate"
        yield Problem(cause + advice, place=("options",), doubtful=True)


def _of_frame(frame: Frame, options: CanOptions) -> Iterator[Problem]:
    first = frame.slots[0].channel
    if cause := uncarried(frame, options):
        yield Problem(cause, first, doubtful=True)
    elif frame.is_fd and not options.carries_fd:
        cause = f"frame {frame.message.name} is CAN FD, which {options.interface} does not carry here"
        yield Problem(f"{cause}; it works only if the board uses classic frames", first, doubtful=True)
    if sum(signal.is_multiplexer for signal in frame.message.signals) > 1 and not frame.message.is_multiplexed():
        cause = f"no SG_MUL_VAL_ says which multiplexer of frame {frame.message.name} selects which signal"
        yield Problem(f"{cause}, so all are taken as plain signals", first, doubtful=True)
    taken: dict[str, Slot] = {}
    for slot in frame.slots:
        name = slot.field.signal.name
        if (other := taken.setdefault(name, slot).channel).address != slot.channel.address:
            yield Problem(f"{slot.channel.name} overlaps {other.name} at {name}", slot.channel)
        yield from itertools.islice(itertools.chain(_of_unit(slot), _of_range(slot)), 1)


def _of_outputs(inputs: Frames, outputs: Frames) -> Iterator[Problem]:
    for frame in outputs.frames:
        name, identity, first = frame.message.name, frame.identity, frame.slots[0].channel
        if any(other.message is frame.message for other in inputs.frames):
            yield Problem(f"frame {name} holds inputs too, and a frame has only one sender", first)
        for other in (*inputs.frames, *outputs.frames):
            if other.message is not frame.message and str(other.identity) == str(identity):
                cause = f"frames {name} and {other.message.name} both have the identifier {identity}"
                yield Problem(cause, first, doubtful=True)
        if identity.j1939 and destination(identity.identifier) == UNASSIGNED:
            cause = f"frame {name} goes to the address 0xFE, which no node has; give the board's as source_address"
            yield Problem(cause, first, doubtful=True)
        for slot in frame.slots:
            if slot.field.signal.is_multiplexer:
                yield Problem(f"'{slot.field.signal.name}' is a multiplexer, which the driver sets", slot.channel)
    for _, page in outputs.pages:
        for one, two in itertools.combinations(page.slots, 2):
            if one.field.signal is not two.field.signal and one.field.footprint & two.field.footprint:
                cause = f"{two.channel.name} overlaps {one.channel.name} in the bits of {one.field.signal.name}"
                yield Problem(cause, two.channel)


def _factor(unit: str, si_unit: str) -> float | None:
    try:
        return u.factor(unit, si_unit)
    except ValueError:
        return None


def _of_unit(slot: Slot) -> Iterator[Problem]:
    channel, signal = slot.channel, slot.field.signal
    if not (unit := (signal.unit or "").strip()):
        return
    si_unit, given = SIGNALS[channel.signal].unit, f"the DBC file gives {signal.name} in {unit}"
    try:
        fits = math.isclose(u.factor(unit, si_unit), abs(channel.scale), rel_tol=1e-3)
    except ValueError as error:
        if "wrong kind" not in str(error):  # a DBC unit is free text, and an unknown one proves nothing
            return
        fits = any(_factor(unit, kind) for kind in (*_ANY_SENSOR, *_MEASURED_THROUGH.get(si_unit, ())))
        if fits and si_unit == "m/s" and any(math.isclose(channel.scale, one) for one in (1, u.KMH)):
            yield Problem(f"{given}, so the scale should be the speed at 1 {unit}", channel, doubtful=True)
    if not fits:
        yield Problem(f"{given}, which contradicts the scale of {channel.name}", channel)


def _of_range(slot: Slot) -> Iterator[Problem]:
    channel, field = slot.channel, slot.field
    if channel.signal == "board_life":  # it only has to change
        return
    if not all(field.low - 0.5 <= count <= field.high + 0.5 for count in field.needed):
        bits = f"the {field.signal.length} bits of {field.signal.name}"
        yield Problem(f"{bits} cannot hold the range or safe value of {channel.name}", channel)
    elif SIGNALS[channel.signal].output and any(count > field.valid + 0.5 for count in field.needed):
        cause = f"the range or safe value of {channel.name} reaches J1939's codes for an error or 'not available'"
        yield Problem(cause, channel, doubtful=True)
