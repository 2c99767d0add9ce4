"""Curves, raw captures and summary tables as CSV, JSON and xlsx, and the way back."""
