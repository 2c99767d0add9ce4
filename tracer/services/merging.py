"""Take another archive into this one."""

from pathlib import Path

from tracer.archive.archive import Archive
from tracer.archive.merging import Merge, MergeResult
from tracer.errors import InputError
from tracer.services.editing import follow_job, reanalyze_for


def merge(source: str | Path, archive: Archive) -> MergeResult:
    """Add to the open `archive` all that the archive file `source` has and it lacks.

    The source is only read. Records are committed whole, a few at a time, so a merge that was
    interrupted is finished by running it again. Where the two archives had different versions of
    a job, its records are analysed again with the version that was saved last.
    """
    with Archive(source, create=False, read_only=True) as other:
        if other.path.samefile(archive.path):
            raise InputError(f"{source} can't be merged into itself. Name another archive.")

        def on_added(id: int) -> None:
            name = archive.row(id).job
            if name and (theirs := other.job(name)) != archive.job(name):
                follow_job(archive, id, archive.measurement(id), theirs)

        merging = Merge(other, archive)
        for job in merging.newer_jobs():
            reanalyze_for(archive, job)
        return merging.run(on_added)
