"""From a scenario to a folder of results, on any clock. It imports nothing, so that `--help` stays quick."""
