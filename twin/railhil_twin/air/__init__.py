"""The air brake, from the compressor and the driver's valve to each dump valve."""

from railhil_twin.air.brake import AirBrake

__all__ = ["AirBrake"]
