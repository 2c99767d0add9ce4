"""Translation coefficients from many sweeps of one module."""
