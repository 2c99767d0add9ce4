"""A measurement, the options of its analysis, the record with its results, and their JSON."""
