"""Keep two programs from holding the same hardware."""

import hashlib

from filelock import BaseFileLock, FileLock, Timeout

from drivers.errors import InstrumentError
from tracer.system.folders import lock_folder


def hold(address: str) -> BaseFileLock:
    """Lock the hardware at that address. The system lets go of it if the program dies."""
    name = hashlib.sha256(address.casefold().encode()).hexdigest()[:16]
    path = lock_folder() / f"pv-iv-tracer-{name}.lock"
    lock = FileLock(path, timeout=0, mode=0o666, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise InstrumentError(
            f"Another program holds {address}. Close the other tracer window, script or campaign."
        ) from None
    except OSError as error:
        raise InstrumentError(
            f"Can't mark {address} as held in {path} ({error.strerror}). Set TRACER_LOCKS to a "
            "folder that every user of this bench can write to."
        ) from error
    return lock
