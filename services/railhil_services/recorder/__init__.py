"""The recorder, and the MCAP files that it writes."""
