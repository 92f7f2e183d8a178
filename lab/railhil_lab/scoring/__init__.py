"""From a run's ticks to its figures and its verdict."""
