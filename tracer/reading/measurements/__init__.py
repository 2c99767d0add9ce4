"""Curves and the facts that a file states about them become measurements."""
