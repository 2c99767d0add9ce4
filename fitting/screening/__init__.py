"""Which points of a curve can be analysed. `points` is the way in."""
