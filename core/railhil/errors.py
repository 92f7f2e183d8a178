"""The two ways in which railhil refuses or fails."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """The user's input is wrong. The message names the file, the place and the cause."""


class SpellingError(InputError):
    """A key, word, quantity or file name is not understood at all, unlike a value that is out of range."""


class RigError(Exception):
    """The rig itself failed: a service, the bus or a board."""


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: its nearest known one, or else all of them."""
    choices = sorted(known)
    near = difflib.get_close_matches(str(word), choices, n=1)
    return f"did you mean '{near[0]}'?" if near else f"choose from {', '.join(choices)}"
