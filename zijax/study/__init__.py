"""What users hold: a study, a single simulation, and their results."""
