"""A CAN database, in DBC or any other format that cantools reads."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import cantools
from cantools.database.can import Database, Message, Signal

from railhil.errors import InputError, suggestion
from railhil.model.text import detect_encoding
from railhil_services.boards.channel import Channel

# It warns of every repeated name and identifier, also in frames that no map uses.
logging.getLogger("cantools.database").setLevel(logging.ERROR)

_MAX_BYTES = 64 * 2**20
_FORMATS = ("dbc", "kcd", "sym", "arxml")


def _readings(content: bytes) -> Iterator[str]:
    """Names are ASCII, so the code page matters only where a comment's last byte would read as a backslash."""
    encoding = detect_encoding(content + b"  ")
    yield content.decode(encoding, "replace")
    if not content.isascii() and encoding in ("utf-8", "cp1252", "cp932"):
        yield content.decode("gb18030", "replace")  # it pairs bytes as Big5 and the Korean code page do


@lru_cache(maxsize=4)
def _parse(content: bytes, suffix: str) -> Database:
    """Raises ValueError with the cause."""
    likeliest, cause = suffix if suffix in _FORMATS else "dbc", ""
    for text in _readings(content):
        if not text.strip():
            raise ValueError("the file is empty")
        for kind in dict.fromkeys((likeliest, *_FORMATS)):
            try:
                # Not strict, because a fault in one frame is no reason to refuse the others.
                database = cantools.database.load_string(text, kind, strict=False)
            except cantools.database.Error as error:
                cause = cause or str(error)[:200]
            else:
                assert isinstance(database, Database)
                return database
    raise ValueError(cause)


class Dbc:
    """Raises InputError if the file cannot be read."""

    def __init__(self, path: Path) -> None:
        try:
            with path.open("rb") as file:
                content = file.read(_MAX_BYTES + 1)
            if len(content) > _MAX_BYTES:
                raise ValueError(f"larger than the limit of {_MAX_BYTES // 2**20} MiB")
            self.messages = _parse(content, path.suffix[1:].lower()).messages
        except OSError as error:
            raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None
        self._named: dict[str, list[tuple[Message, Signal]]] = {}
        for message in self.messages:
            for part in (message, *(message.contained_messages or ())):
                for signal in part.signals:
                    for name in (signal.name, f"{part.name}.{signal.name}"):
                        self._named.setdefault(name, []).append((message, signal))

    def find(self, channel: Channel) -> tuple[Message, Signal]:
        """Raises ValueError with the cause."""
        name = str(channel.address)
        if name not in self._named:
            raise ValueError(f"the DBC file has no signal '{name}'; {suggestion(name, self._named)[:200]}")
        (message, signal), *others = self._named[name]
        if any(other is not message for other, _ in others):
            raise ValueError(f"'{name}' is in several frames; write it like '{message.name}.{signal.name}'")
        if others:
            raise ValueError(f"frame {message.name} has several signals called '{signal.name}'; rename one")
        if message.is_container:
            raise ValueError(f"'{name}' is in the container frame {message.name}, which is not supported")
        if not signal.scale:
            raise ValueError(f"'{name}' has a factor of zero in the DBC file")
        return message, signal


def selectors(message: Message, signal: Signal) -> dict[str, tuple[int, ...]]:
    """The values that each multiplexer must have for the frame to hold this signal."""
    needed: dict[str, tuple[int, ...]] = {}
    named = {other.name: other for other in message.signals}
    while (name := signal.multiplexer_signal or "") in named and signal.multiplexer_ids and name not in needed:
        needed[name] = tuple(signal.multiplexer_ids)
        signal = named[name]
    return needed


def switches_bit_rate(message: Message) -> bool:
    """Whether an FD frame's data go at the faster rate. A DBC file says so in the attribute CANFD_BRS."""
    if message.dbc is not None:
        with suppress(KeyError):
            return str(message.dbc.attributes["CANFD_BRS"].value) == "1"
        with suppress(KeyError):
            return str(message.dbc.attribute_definitions["CANFD_BRS"].default_value) == "1"
    return False
