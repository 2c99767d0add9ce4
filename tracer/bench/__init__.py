"""A bench: its file, its lock, its calibration, and the way from a sweep to a record."""
