"""Keithley source meters of the 2400 series and the 2450, for cells and mini-modules."""
