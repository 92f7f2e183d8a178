"""What users describe in files: trains, tracks, rails and scenarios."""
