"""Wheel slide protection."""

from railhil.control.slide.controller import SlideController

__all__ = ["SlideController"]
