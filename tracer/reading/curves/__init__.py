"""Which columns and rows of a table make up each curve."""
