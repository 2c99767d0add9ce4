"""Why a sweep gave no result. Each message says what happened and what to do."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drivers.samples import Trace


class InstrumentError(Exception):
    """An instrument failed or refused. The next call connects to it afresh."""

    # The samples taken before the failure: kept in the archive, never analysed as a curve.
    partial: "Trace | None" = None
    breaks_connection = True
    harms_bench = False  # each further sweep would wear a part, so none may follow by itself


class InterlockError(InstrumentError):
    """Sweeping would be unsafe or pointless, so nothing was switched."""

    breaks_connection = False


class SweepCancelled(InstrumentError):
    """The sweep was stopped on request, and the bench is safe."""

    breaks_connection = False
