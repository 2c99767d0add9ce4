"""What a single cell says: a number, a unit, a date or the name of a quantity."""
