"""The job that goes with the shipped bench "simulated-site", for trying the work on a site."""

from tracer.archive.archive import Archive
from tracer.archive.rows import Filter
from tracer.bench.file import load_bench_file
from tracer.errors import InputError
from tracer.records.job import Job
from tracer.services.plans import plan_of_counts

DEMO_BENCH = "simulated-site"
DEMO_NAME = "Simulated site"


def demo_job() -> Job:
    """Three combiner boxes of eight strings. A sweep of DEMO_BENCH at a location measures it."""
    module = load_bench_file(DEMO_BENCH).module
    return Job(
        name=DEMO_NAME,
        customer="Example customer",
        module=module,
        plan=plan_of_counts(combiners=3, strings=8, series=module.series, orientation="south"),
    )


def start_demo(archive: Archive) -> Job:
    """Save the demonstration's job, unless the archive has it already. Nothing is swept."""
    if archive.count(Filter(job=DEMO_NAME, simulated=False)):
        raise InputError(
            f"{archive.path} has real sweeps in a job named {DEMO_NAME}. Use another archive."
        )
    job = archive.job(DEMO_NAME) or demo_job()
    archive.store_job(job)
    return job
