"""Mistakes in what the user gave, and failures to keep data."""


class InputError(ValueError):
    """A file or an option can't be used. The message names the cause and the remedy."""


class StorageError(OSError):
    """An archive or an output file can't be read or written. Nothing was changed."""
