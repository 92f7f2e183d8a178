"""A rig's certificate and tokens, and how a caller presents them. docs/access.md describes the folder."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import grpc

from railhil.errors import InputError
from railhil_services.runtime.options import SECRETS_VARIABLE

# Callers check this name whatever address they dial, because pods' addresses and forwarded ports are not stable.
SERVER_NAME = "railhil"
TOKEN_VARIABLE = "RAILHIL_TOKEN"
# Keys of a call's metadata.
AUTHORIZATION, OPERATOR, ROLE, TAKE_OVER = "authorization", "railhil-operator", "railhil-role", "railhil-take-over"
CLIENT = "railhil-client"

_SHORTEST_TOKEN = 16


def _read(folder: Path, name: str, needed: bool = True) -> bytes:
    try:
        return (folder / name).read_bytes()
    except OSError as error:
        if needed or not isinstance(error, FileNotFoundError):
            raise InputError(f"{folder / name}: {(error.strerror or 'cannot be read').lower()}") from None
        return b""


def _token(text: str, source: object) -> str:
    token = text.strip()
    if token and (len(token) < _SHORTEST_TOKEN or not (token.isascii() and token.isprintable())):
        raise InputError(f"{source}: a token needs {_SHORTEST_TOKEN} or more ASCII characters, on one line")
    return token


def _token_in(folder: Path, name: str, needed: bool) -> str:
    token = _token(_read(folder, name, needed).decode("utf-8-sig", "replace"), folder / name)
    if needed and not token:
        raise InputError(f"{folder / name}: is empty")
    return token


@dataclass(frozen=True, repr=False)
class ServerSecrets:
    certificate: bytes
    key: bytes
    authority: bytes
    operator_token: str
    watcher_token: str

    @classmethod
    def load(cls, folder: Path) -> Self:
        files = [_read(folder, name) for name in ("tls.crt", "tls.key", "ca.crt")]
        tokens = _token_in(folder, "operator-token", True), _token_in(folder, "watcher-token", False)
        if tokens[0] == tokens[1]:
            raise InputError(f"{folder}: operator-token and watcher-token must differ")
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(folder / "tls.crt", folder / "tls.key", password="")
        except ssl.SSLError:
            raise InputError(f"{folder}: tls.crt and tls.key are not a PEM certificate and its plain key") from None
        return cls(files[0], files[1], files[2], *tokens)

    def tls(self) -> grpc.ServerCredentials:
        return grpc.ssl_server_credentials([(self.key, self.certificate)])


@dataclass(frozen=True)
class Credentials:
    """A caller's. Without an authority it speaks plain text."""

    authority: bytes = field(default=b"", repr=False)
    token: str = field(default="", repr=False)

    @classmethod
    def load(cls, folder: Path | None = None) -> Self:
        """From the folder, or the one that the environment names. RAILHIL_TOKEN comes before its token files."""
        if folder is None and not os.environ.get(SECRETS_VARIABLE):
            return cls()
        folder = folder or Path(os.environ[SECRETS_VARIABLE])
        token = _token(os.environ.get(TOKEN_VARIABLE, ""), TOKEN_VARIABLE)
        token = token or _token_in(folder, "operator-token", False) or _token_in(folder, "watcher-token", False)
        return cls(_read(folder, "ca.crt"), token)

    def dial(self, address: str) -> grpc.Channel:
        options: list[tuple[str, object]] = [
            ("grpc.enable_http_proxy", 0),
            ("grpc.use_local_subchannel_pool", 1),  # or dialling again would get the same dead connection
            ("grpc.initial_reconnect_backoff_ms", 100),
            ("grpc.max_reconnect_backoff_ms", 500),
        ]
        if not self.authority:
            return grpc.insecure_channel(address, options)
        options.append(("grpc.ssl_target_name_override", SERVER_NAME))
        return grpc.secure_channel(address, grpc.ssl_channel_credentials(self.authority), options)
