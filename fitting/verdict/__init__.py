"""A curve against its datasheet: diagnosis and verdict. `assessment` is the way in."""
