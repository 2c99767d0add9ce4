"""The five single-diode parameters, and what follows from them. `methods` is the way in."""
