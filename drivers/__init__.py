"""Hardware in, blocks of samples out: instruments, sensors and the simulated bench."""

import logging

# Each exchange with an instrument is logged. It is for the application to say where the log goes.
logging.getLogger(__name__).addHandler(logging.NullHandler())
