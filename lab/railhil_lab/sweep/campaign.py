"""What a sweep and a test programme have in common: numbered cases, whose records a folder collects."""

import hashlib
from typing import ClassVar

from pydantic import BaseModel


class Campaign(BaseModel, frozen=True):
    """Its fields are all that decides the cases' results."""

    noun: ClassVar[str]

    @property
    def size(self) -> int:
        raise NotImplementedError

    def files_changed(self) -> bool:
        """Since it was defined. May raise InputError or OSError if they can no longer be read."""
        raise NotImplementedError

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:16]
