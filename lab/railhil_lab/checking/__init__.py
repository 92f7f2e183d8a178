"""What `railhil check` and `railhil schema` know of each kind of file."""

from railhil_lab.checking.files import checked, describe, examined

__all__ = ["checked", "describe", "examined"]
