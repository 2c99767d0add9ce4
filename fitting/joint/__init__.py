"""One model of a module, fitted to its key points at many irradiances and temperatures."""
