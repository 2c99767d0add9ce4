"""Isc, Voc, the maximum power point and steps. `points` is the way in."""
