"""Deceleration feedback, after Nankyo, Nakazawa, Nonaka and Yoshikawa.

Inside this package a brake `effort` is a force over the train's inertia: the deceleration it gives, in m/s2.
"""

from railhil.control.deceleration.controller import DecelerationController

__all__ = ["DecelerationController"]
