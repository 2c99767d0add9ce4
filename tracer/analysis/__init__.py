"""A measurement becomes a record. `pipeline` is the way in."""
