"""`railhil test`: a programme's cases, run and judged. It runs them with the sweep's machinery."""
