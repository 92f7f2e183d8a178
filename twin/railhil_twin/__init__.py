"""The train's physics: no I/O and no clock. docs/models.md gives the equations."""

from railhil_twin.twin import Twin

__all__ = ["Twin"]
