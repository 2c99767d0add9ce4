"""What is connected to this computer. Only a person's request may start a search.

Nothing that is found is opened: an unknown device may take any byte for a command.
"""

import warnings
from dataclasses import dataclass

from drivers.errors import InstrumentError


@dataclass(frozen=True)
class Connected:
    """A port, board or instrument that was found."""

    address: str  # as a bench file takes it
    description: str = ""


def serial_ports() -> list[Connected]:
    from serial.tools import list_ports

    return [
        Connected(port.device, "" if port.description == "n/a" else port.description)
        for port in sorted(list_ports.comports())
    ]


def daqmx_devices() -> list[Connected]:
    from nidaqmx.system import System

    from drivers.ni.faults import explained

    with explained("NI-DAQmx"):
        return [
            Connected(device.name, device.product_type + ", simulated" * bool(device.is_simulated))
            for device in System.local().devices
        ]


def visa_resources() -> list[Connected]:
    """The VISA library may broadcast on the local network for this."""
    import pyvisa

    try:
        with warnings.catch_warnings(action="ignore"):  # of optional packages that it lacks
            # The manager is shared with any open instrument, so it is not closed.
            names = pyvisa.ResourceManager().list_resources()
    except Exception as error:  # each VISA library has errors of its own
        raise InstrumentError(f"The search failed: {error}. Type the address instead.") from error
    links = {"ASRL": "serial port", "GPIB": "GPIB", "TCPI": "network", "USB": "USB"}
    return [
        Connected(name, next((words for kind, words in links.items() if name.startswith(kind)), ""))
        for name in sorted(names)
    ]
