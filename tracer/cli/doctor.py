"""`tracer doctor`: a bench's self-test."""

from collections import Counter
from dataclasses import asdict
from json import dumps
from typing import Annotated

import typer

from drivers.clock import VirtualClock
from drivers.instrument import Check
from drivers.registry import instrument_type
from tracer.cli.common import BenchOption, JsonOption
from tracer.cli.output import print_wrapped
from tracer.system.console import complain, say
from tracer.system.interrupts import stop_on_signals


def command(
    bench: BenchOption = "simulated",
    switch: Annotated[
        bool, typer.Option("--switch", help="Also work the relays or outputs, loading the device.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Check a bench step by step: driver, device, channels and sensors."""
    from tracer.bench.bench import Bench
    from tracer.bench.file import load_bench_file

    file = load_bench_file(bench)
    outcomes = Counter[str]()

    def show(check: Check) -> None:
        outcomes[check.outcome] += 1
        if json:
            say(dumps(asdict(check)))
        else:
            outcome = "FAILED" if check.outcome == "failed" else check.outcome
            print_wrapped(f"{outcome:8}{check.name}: {check.message}", indent="")

    day = file.calibration.date
    calibrated = f"calibrated on {day}, but read here without that" if day else "not calibrated"
    show(Check("Bench file", "ok", f"{file.path} is valid; {calibrated}."))
    clock = VirtualClock() if instrument_type(file.driver).simulated else None
    with stop_on_signals() as stop, Bench(file, clock=clock) as tested:
        for check in tested.checks(switch=switch, cancel=stop):
            show(check)
            if stop.is_set():
                complain("Stopped before the end of the checks.")
                raise typer.Exit(1)
    if not json:
        say("\n" + ", ".join(f"{count} {outcome}" for outcome, count in outcomes.items()) + ".")
    raise typer.Exit(1 if outcomes["failed"] else 0)
