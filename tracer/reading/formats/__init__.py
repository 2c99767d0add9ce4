"""The kinds of file that are read. `registry` lists them."""
