"""The formats of named instruments and programs. `formats.registry` lists them."""
