"""A service's log: one JSON object a line, with no secret in it."""

import json
import logging
from collections.abc import Callable, Iterable
from datetime import UTC, datetime


class JsonLines(logging.Formatter):
    def __init__(self, context: Callable[[], dict[str, object]], secrets: Iterable[str]) -> None:
        super().__init__()
        self._context = context
        self._secrets = [secret for secret in secrets if secret]

    def format(self, record: logging.LogRecord) -> str:
        texts = {"message": record.getMessage()}
        if record.exc_info:
            texts["exception"] = self.formatException(record.exc_info)
        for secret in self._secrets:
            texts = {key: text.replace(secret, "***") for key, text in texts.items()}
        stamp = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        return json.dumps({"time": stamp, "level": record.levelname.lower(), **self._context(), **texts})


def log_as_json(context: Callable[[], dict[str, object]], secrets: Iterable[str] = ()) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines(context, secrets))
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)
