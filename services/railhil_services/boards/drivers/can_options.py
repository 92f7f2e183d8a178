"""The options of a CAN board."""

import re
from typing import Annotated, Any

import can
from pydantic import AfterValidator, BeforeValidator, Field

from railhil.model.base import Model

SOCKETCAND = "socketcand"
# Those of python-can 4.6 that carry CAN FD. All but the first two have to be opened with fd=True.
_ALWAYS_FD = ("virtual", "slcan")
_FD_ON_REQUEST = ("socketcan", "udp_multicast", "pcan", "kvaser", "vector", "ixxat", "nixnet", "neovi", "etas")
_USUAL_BITRATE = 500_000  # bit/s, assumed
_FRAME = re.compile(r"([0-7][0-9A-F]{2}|[01][0-9A-F]{7})#((?:[0-9A-F]{2}){0,8})", re.IGNORECASE)


def written_frame(text: str) -> can.Message:
    """As `cansend` takes it. Raises ValueError with the cause."""
    if not (match := _FRAME.fullmatch(re.sub("[ .]", "", text))):
        raise ValueError(f"'{text}' is not a frame; write 3 or 8 hex digits, '#' and up to 8 bytes, like '000#0105'")
    return can.Message(
        arbitration_id=int(match[1], 16), is_extended_id=len(match[1]) == 8, data=bytes.fromhex(match[2])
    )


def _is_frame(text: str) -> str:
    written_frame(text)
    return text


def _hexadecimal(given: Any) -> Any:
    return int(given, 16) if isinstance(given, str) and re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", given) else given


_NodeAddress = Annotated[int, Field(strict=True, ge=0, le=0xFD), BeforeValidator(_hexadecimal)]


class CanOptions(Model):
    dbc: str
    interface: str = SOCKETCAND
    channel: Annotated[int, Field(strict=True)] | str = "can0"
    settings: dict[str, Any] = Field(default_factory=dict)  # the interface's own, such as bitrate
    bitrate: Annotated[int, Field(ge=10_000, le=1_000_000)] | None = None  # bit/s; it only paces what we send
    fd: bool | None = None  # whether the interface carries CAN FD, where that is not what python-can 4.6 does
    j1939: bool | None = None  # whether extended frames are J1939, where the database misleads
    source_address: _NodeAddress | None = None  # the board's
    own_address: _NodeAddress | None = None  # the gateway's
    arming_frames: tuple[Annotated[str, AfterValidator(_is_frame)], ...] = ()

    @property
    def carries_fd(self) -> bool:
        if self.fd is not None:
            return self.fd
        if self.interface in can.interfaces.BACKENDS and not _is_built_in(self.interface):
            return True  # a plug-in, of which nothing is known
        return self.interface in (*_ALWAYS_FD, *_FD_ON_REQUEST) and bool(self.settings.get("fd", True))

    @property
    def fd_settings(self) -> dict[str, Any]:
        """For a bus that has FD frames."""
        asks = self.interface in _FD_ON_REQUEST and self.carries_fd and "timing" not in self.settings
        return {"fd": True} | self.settings if asks else self.settings

    @property
    def known_bitrate(self) -> int | None:
        setting = self.settings.get("bitrate")
        return self.bitrate or (setting if isinstance(setting, int) and setting >= 10_000 else None)

    @property
    def pacing_bitrate(self) -> int:
        return self.known_bitrate or _USUAL_BITRATE


def _is_built_in(interface: str) -> bool:
    return can.interfaces.BACKENDS[interface][0].startswith("can.interfaces.")
