"""Settings for a process that is ours alone. A library call never makes them."""

import gc

# Our matrices are tiny, and a batch already keeps every core busy. Read when numpy loads.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def collect_garbage_seldom() -> None:
    """For a batch, where importing and analysing make many objects but hardly any cycles."""
    gc.set_threshold(50_000)
