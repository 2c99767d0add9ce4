"""What is known of a module type: module files, the library and spectral responses."""
