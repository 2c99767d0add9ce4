"""Measure modules one after another, keep every sweep, and print a verdict on each.

    python lab_script.py SN-001 SN-002

For real hardware, give `open_bench` your bench file, and wait for the operator in the loop.
"""

import sys

import tracer

DECISIONS = {True: "accepted", False: "rejected", None: "undecided"}

with tracer.open_bench("simulated", archive="lab.sqlite") as bench:
    for serial in sys.argv[1:] or ["SN-001", "SN-002"]:
        try:
            record = bench.sweep(serial=serial)
        except tracer.InstrumentError as error:  # the next sweep connects afresh
            print(f"{serial}: not measured. {error}")
            continue
        if record.stc is None:
            print(f"{serial}: no STC figures")
        else:
            margin = 2 * record.stc.uncertainty.p_mp.total
            decision = DECISIONS[record.verdict.accepted]
            print(f"{serial}: {record.stc.p_mp:.1f} +/- {margin:.1f} W at STC, {decision}")
        for finding in record.findings:
            if finding.severity != "info":
                print(f"  {finding.code}: {finding.message}")
