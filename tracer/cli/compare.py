"""`tracer compare`: each device against the others of its kind."""

from collections import defaultdict

from tracer.cli.common import JsonOption, with_analysis_options, with_read_options
from tracer.cli.output import print_wrapped
from tracer.cli.selecting import with_selection
from tracer.cli.sources import SourcesArgument, check_sources, chosen_records
from tracer.cli.tables import print_columns
from tracer.output.verdicts import decision_of, peer_percent, plain_checks
from tracer.reading.options import ReadOptions
from tracer.records.comparison import ComparedDevice
from tracer.records.options import Options
from tracer.records.summary import json_line
from tracer.services.peers import compare, compare_stored
from tracer.services.selection import IDS, ArchiveQuery
from tracer.system.console import say


@with_read_options
@with_analysis_options
@with_selection
def command(
    selection: ArchiveQuery,
    options: Options,
    reading: ReadOptions,
    sources: SourcesArgument = None,
    json: JsonOption = False,
) -> None:
    """Compare like modules or strings with their median, and name what stands out."""
    if all(IDS.fullmatch(source) for source in sources or ()):
        check_sources([], selection, options, reading)
        with selection.open() as archive:
            _print(compare_stored(archive, selection.matching(archive, sources)), json)
        return
    with chosen_records(sources, selection, options, reading) as records:
        _print(compare(records), json)


def _print(devices: list[ComparedDevice], json: bool) -> None:
    if json:
        for device in devices:
            say(json_line(device.as_dict()))
        return
    groups = defaultdict(list)
    for device in devices:
        groups[device.group].append(device)
    left_out = groups.pop("", [])
    for name, members in groups.items():
        mark = " · SIMULATED" * members[0].line["simulated"]
        say(f"{name}{mark}: {len(members):,} devices compared with their median, per module")
        headings = ("Device", "Pmp", "Isc", "Voc", "5 % checks", "Verdict", "Stands out by")
        print_columns([headings, *map(_cells, members)], (0, 4, 5, 6))
        if members[0].why_not:
            print_wrapped(members[0].why_not, "")
        say()
    for device in left_out:
        print_wrapped(f"{device.name} is not compared. {device.why_not}", "")
    outliers = sum(device.outlier for device in devices)
    say(f"Compared: {len(devices) - len(left_out):,}. Standing out: {outliers:,}.")


def _cells(device: ComparedDevice) -> tuple[str, ...]:
    return (
        device.name,
        *(peer_percent(device.peers, name) for name in ("p_mp", "i_sc", "v_oc")),
        plain_checks(device.peers),
        decision_of(device.verdict) or "",
        device.remark,
    )
