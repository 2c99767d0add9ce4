"""NI-DAQmx's failures, as a sentence on what happened and one on what to do."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from nidaqmx.errors import DaqError, DaqNotFoundError, DaqNotSupportedError, Error

from drivers.errors import InstrumentError

logger = logging.getLogger(__name__)

# Which code of a group a given board reports is not documented, so whole groups are handled.
EXPLANATIONS = {
    (-200279,): (
        "The computer fell behind {device}, and the buffer overflowed. Close other programs, or "
        "lower sweep.rate."
    ),
    (-200361, -200010, -200019): (
        "{device}'s own buffer overflowed, because USB did not keep up. Use a port with no hub, "
        "turn off USB power saving, or lower sweep.rate."
    ),
    (-200284, -200474, -200560): (
        "{device} timed out: it sent no samples. Check its USB cable and power, and sweep again."
    ),
    (-88705, -88708, -88709, -88710, -201003, -200045, -200324, -50405, -50808): (
        "{device} does not answer: it was unplugged or lost power. Plug it in again; the next "
        "sweep reconnects."
    ),
    (-50103, -200022, -200587): (
        "{device} is reserved by another program. Close that one; an NI MAX test panel counts too."
    ),
    (-200220,): (
        "NI-DAQmx finds no device {device}. Plug it in, and check digitizer.device against its "
        "name in NI MAX."
    ),
    (-200170, -200430): (
        "{device} has no such channel or line{subject}. Correct it in the bench file."
    ),
    (-200081, -200332, -200335): (
        "{device} can't sample that fast. Lower sweep.rate, or leave the key out."
    ),
    (-200077,): (
        "{device} refuses a setting{subject}. Check that each channel can be differential (ai0 to "
        "ai7 on a USB-6251), and sweep.rate."
    ),
}


@contextmanager
def explained(device: str, subject: str | None = None) -> Iterator[None]:
    """Turn nidaqmx's exceptions into InstrumentErrors. `subject` names a channel or line."""
    try:
        yield
    except DaqNotFoundError as error:
        raise InstrumentError(
            "NI-DAQmx is not installed. Install that driver from NI and try again, or use the "
            "bench `simulated`."
        ) from error
    except DaqNotSupportedError as error:
        raise InstrumentError(
            f"NI-DAQmx does not run on this system ({sys.platform}). Use the board from Windows."
        ) from error
    except DaqError as error:
        logger.info("NI-DAQmx error %s on %s: %s", error.error_code, subject or device, error)
        raise InstrumentError(_explain(error, device, subject)) from error
    except (Error, OSError) as error:  # ctypes reports a crash inside the driver as an OSError
        raise InstrumentError(
            f"NI-DAQmx failed: {str(error).rstrip('.')}. Update or repair its installation."
        ) from error


def _explain(error: DaqError, device: str, subject: str | None) -> str:
    code = error.error_code
    for codes, text in EXPLANATIONS.items():
        if code in codes:
            sentence = text.format(device=device, subject=f" ({subject})" if subject else "")
            return f"{sentence.removesuffix('.')} (DAQmx error {code})."
    first_line = str(error).splitlines()[0].rstrip(".")
    return (
        f"{device} failed: {first_line} (DAQmx error {code}). Unplug it, plug it in again and run "
        "`tracer doctor`."
    )
