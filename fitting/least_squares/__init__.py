"""Least squares of the single-diode model, for the key points and the fits alike."""
