"""A run's MCAP file."""

from railhil_lab.recording.container import is_whole
from railhil_lab.recording.reading import DAMAGE, GAP, RECORDING, Recording, is_recording
from railhil_lab.recording.writing import join_segments, recorded

__all__ = ["DAMAGE", "GAP", "RECORDING", "Recording", "is_recording", "is_whole", "join_segments", "recorded"]
