"""The computer that the program runs on: folders, safe saving, TOML, signals and processes."""
