"""Where railhil keeps what it can find out or build again."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """It may not exist yet. Raises RuntimeError for a user without a home."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "railhil"
