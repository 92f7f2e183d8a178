"""A whole rig as processes on this machine."""
