"""Real I/O boards, and emulated ones."""
