"""Traction and re-adhesion with axle-load transfer, after Yamashita and Soeda."""

from railhil.control.readhesion.controller import ReadhesionController

__all__ = ["ReadhesionController"]
