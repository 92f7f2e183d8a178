"""The channels that a log can hold, and the names that they go by."""

import difflib
import math
import re
import unicodedata
from typing import NamedTuple

from railhil.model.units import normalise


class Kind(NamedTuple):
    si_unit: str
    usual: str  # the unit that messages suggest
    lowest: float = -math.inf  # what no train can give lies beyond these two (assumed)
    highest: float = math.inf
    jump: float = math.inf  # from one sample to the next; less is never taken for a spike (assumed)


KINDS = {
    "time": Kind("s", "s"),
    "date": Kind("", ""),
    "speed": Kind("m/s", "km/h", -170.0, 170.0, 2.0),
    "gradient": Kind("m/m", "permille", -0.15, 0.15, 0.02),
    "accel": Kind("m/s2", "m/s2", -100.0, 100.0, 1.0),
    "coupler": Kind("N", "kN", -5e6, 5e6, 30e3),
    "cylinder": Kind("Pa", "kPa", -1.2e6, 1.2e6, 80e3),
    "brake_demand": Kind("m/s2", "m/s2", -5.0, 5.0),
    "brake_handle": Kind("", "%", -0.1, 1.5),
    "emergency": Kind("", "", 0.0, 1.0),
    "traction_demand": Kind("", "%", -1.1, 1.1),
    "pipe_pressure": Kind("Pa", "kPa", -50e3, 1.2e6, 80e3),
    "position": Kind("m", "m", -2e7, 2e7, 500.0),
}
NUMBERED = ("accel", "coupler", "cylinder")

_OWN_NAME = re.compile(r"(time|date|speed|gradient)|(accel|coupler|cylinder)(\d{1,6})")
_STAMP_NAMES = ("timestamp", "datetime", "date/time")
# These leave no doubt. They include the names in I/O maps and in exports.
_SYNONYMS = {
    "time": "t date&time xvalue elapsed elapsedtime zeit temps 時間 時刻 日時 経過時間",
    "speed": "speed velocity trainspeed vehiclespeed geschwindigkeit vitesse 速度 列車速度",
    "gradient": "gradient grade slope trackgradient 勾配",
    "accel": "accel acc acceleration accelerometer beschleunigung 加速度 前後加速度",
    "coupler": "coupler couplerforce couplingforce drawbarforce kupplungskraft 連結器力 自連力",
    "cylinder": "cylinder cylinderpressure brakecylinder brakecylinderpressure bcp bcpressure bc圧 bc圧力",
    "brake_demand": "brakedemand demandbrake handlebrake",
    "brake_handle": "brakehandle",
    "emergency": "emergency demandemergency handleemergency",
    "traction_demand": "tractiondemand demandtraction handletraction tractionhandle",
    "pipe_pressure": "pipepressure brakepipe brakepipepressure bp圧 bp圧力",
    "position": "position",
}
_KIND_OF_WORD = {word: kind for kind, words in _SYNONYMS.items() for word in words.split()}
_WORD_AND_NUMBER = re.compile(r"(?:(?:car|wagon)(\d{1,6}))?(\D+?)(?:avg|mean)?(?:(?:car|wagon|no)?(\d{1,6}))?(?:avg)?")
_NAME_AND_UNIT = re.compile(r"(.*?)(?:\[(.*)\]|\((.*)\))", re.DOTALL)
_SUBSCRIPT = re.compile(r"(?<=\w)[\[(](\d+)[\])]")


def kind_of(channel: str) -> str:
    return channel.rstrip("_0123456789")


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()


def key(text: str) -> str:
    return re.sub(r"[\s_\ufeff\u200b-]+", "", normalise(text).casefold())


def name_and_unit(header: str) -> tuple[str, str]:
    text = _SUBSCRIPT.sub(r"_\1", plain(header))
    match = _NAME_AND_UNIT.fullmatch(text) if len(text) < 200 else None
    return (match[1].strip(), normalise(match[2] or match[3] or "")) if match else (text, "")


def by_own_name(name: str) -> str | None:
    """The channel that has this very name. A column so named must be readable."""
    word = key(name).removeprefix("#")
    match = _OWN_NAME.fullmatch("time" if word in _STAMP_NAMES else word)
    return None if match is None else match[1] or f"{match[2]}_{int(match[3])}"


def by_any_name(name: str) -> str | None:
    if own := by_own_name(name):
        return own
    match = _WORD_AND_NUMBER.fullmatch(re.sub(r"[.#]", "", key(name)[:80]))
    if match is None or (match[1] and match[3]):
        return None
    kind, number = "time" if match[2] == "time" else _KIND_OF_WORD.get(match[2]), match[1] or match[3]
    if kind and number and kind in (*NUMBERED, "time"):
        return f"{kind}_{int(number)}"
    return None if number or kind in NUMBERED else kind


def resembled(name: str) -> str | None:
    """The kind of channel that a name suggests, by a word in it or as a slip of the pen."""
    letters = re.sub(r"[\d.#]", "", key(name)[:80])
    words = [word for word, kind in _KIND_OF_WORD.items() if kind != "time" and (len(word) > 4 or not word.isascii())]
    near = [word for word in words if word in letters] or difflib.get_close_matches(letters, words, 1, 0.75)
    return _KIND_OF_WORD[max(near, key=len)] if near else None


def beyond_train(channel: str, cars: int) -> str | None:
    kind, _, number = channel.partition("_")
    count, things = (cars - 1, "couplers") if kind == "coupler" else (cars, "cars")
    if kind in NUMBERED and not 1 <= int(number) <= count:
        return f"there is no {channel}: the train has {count} {things}, counted from 1"
    return None
