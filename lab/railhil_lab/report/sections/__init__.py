"""The parts of a run's report. A new one is a function of `Signals`, listed in `report.run.SECTIONS`."""
