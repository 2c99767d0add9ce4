"""The bars and panels around the plots."""
