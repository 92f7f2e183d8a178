"""Grids and Monte Carlo campaigns over a scenario's keys."""
