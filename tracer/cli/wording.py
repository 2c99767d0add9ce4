"""Findings and errors in the command line's terms."""

from fitting.findings import CurveError, Finding, naming
from tracer.errors import InputError


def with_options(problem: Finding | BaseException) -> str:
    """The message, and the options that supply what it needs."""
    if not isinstance(problem, Finding | CurveError | InputError):
        return str(problem)
    options = (f"--{name.replace('_', '-')}" for name in problem.needs)
    return naming(problem.message, "Option", options)
