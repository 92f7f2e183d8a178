"""Reaching a running rig: calls, following a run, and downloads."""

from railhil_lab.client.connection import Overloaded, Refused
from railhil_lab.client.rig_client import RigClient

__all__ = ["Overloaded", "Refused", "RigClient"]
