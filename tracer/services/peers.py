"""Compare devices with their peers: any records, those of an archive, or a job's."""

from collections.abc import Iterable
from dataclasses import replace

from tracer.analysis.comparing import Line, compare_lines
from tracer.archive.archive import Archive
from tracer.archive.latest import latest_sweeps
from tracer.archive.rows import Filter
from tracer.records.comparison import ComparedDevice
from tracer.records.job import Job
from tracer.records.record import Record
from tracer.services.job_state import JobState, job_state


def compare(records: Iterable[Record], job: Job | None = None) -> list[ComparedDevice]:
    """Compare each device with the median of the like ones, at STC and for each module.

    Parameters
    ----------
    records : iterable of Record
        Of several with one location or serial number, the latest valid one counts.
    job : Job, optional
        The job that they belong to. Its plan says which strings face the same way.
    """
    lines = latest_sweeps(record.as_dict() for record in records)
    return compare_lines(lines, [job] if job else [])


def compare_job(archive: Archive, job: str | JobState) -> list[ComparedDevice]:
    """Compare the sweeps that count for a `job` of the open `archive`, in the plan's order.

    The job is given by its name, or by its state if that is at hand. No samples are loaded.
    """
    state = job_state(archive, job) if isinstance(job, str) else job
    ids = state.counted_ids
    lines = {line["id"]: line for line in _lines(archive, Filter(ids=tuple(ids)))}
    return compare_lines((lines[id] for id in ids if id in lines), [state.job])


def compare_stored(archive: Archive, wanted: Filter) -> list[ComparedDevice]:
    """Compare the records of an archive that match a filter, each job by its own plan."""
    if wanted.job and replace(wanted, job=None) == Filter():
        return compare_job(archive, wanted.job)
    lines = latest_sweeps(_lines(archive, wanted))
    jobs = map(archive.job, {line["job"] for line in lines})
    return compare_lines(lines, filter(None, jobs))


def _lines(archive: Archive, wanted: Filter) -> Iterable[Line]:
    """A line that an earlier release stored lacks the wiring, so its record has to be loaded."""
    for line in archive.summaries(wanted, order="time"):
        yield line if line["module"] else archive.load(line["id"]).as_dict()
