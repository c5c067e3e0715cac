"""What was reported and what was advised, at any revision, as tables and sentences."""
