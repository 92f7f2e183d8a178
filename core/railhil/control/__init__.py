"""The control laws. They see sensors and nominal data, nothing else."""
