"""What users' programs and files may rely on, one fact a line.

`python -m tests.interface` adds the new facts to interface.txt. It never takes one away.
"""

import dataclasses
import inspect
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

import fitting
import tracer
from drivers.registry import DRIVERS, instrument_type
from tracer.bench.file import CommonTables
from tracer.campaign.file import CampaignTable
from tracer.cli.main import build_app
from tracer.datasheets.module_file import ModuleTable
from tracer.server.answers import STATUSES, ErrorAnswer
from tracer.server.guard import Access
from tracer.server.routes import build_application
from tracer.server.schemas import SceneChanges, SweepBody

PROMISED = Path(__file__).with_name("interface.txt")
METHODS = {
    tracer.Bench: ("sweep", "read", "close"),
    tracer.Record: ("as_dict",),
    tracer.Archive: (
        "save",
        "store",
        "load",
        "measurement",
        "history",
        "count",
        "page",
        "records",
        "summaries",
        "edit",
        "void",
        "restore",
        "edits",
        "jobs",
        "job",
    ),
}


def signature(name, function):
    yield f"python {name}"
    parameters = inspect.signature(function).parameters.values()
    for position, parameter in enumerate(p for p in parameters if p.name != "self"):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"position {position}"
        need = "required" if parameter.default is parameter.empty else "optional"
        yield f"python {name}({parameter.name}) {place} {need}"


def python_names():
    for package in (fitting, tracer):
        for name in package.__all__:
            thing, full_name = getattr(package, name), f"{package.__name__}.{name}"
            is_error = isinstance(thing, type) and issubclass(thing, Exception)
            if is_error or isinstance(thing, str) or thing is tracer.Bench:  # users make none
                yield f"python {full_name}"
            else:
                yield from signature(full_name, thing)
    for owner, names in METHODS.items():
        for name in names:
            yield from signature(f"tracer.{owner.__name__}.{name}", getattr(owner, name))


def command_options():
    for name, command in typer.main.get_command(build_app()).commands.items():
        yield f"command {name}"
        options = (option for parameter in command.params for option in parameter.opts)
        yield from (f"command {name} {option}" for option in options if option.startswith("-"))


def json_keys(values, path=""):
    for key, value in values.items():
        yield f"json {path}{key}"
        inner = value[0] if isinstance(value, list) and value else value
        if isinstance(inner, dict) and key != "budget":  # its lines depend on the procedure
            yield from json_keys(inner, f"{path}{key}.")


def result_attributes(record):
    for group in ("conditions", "measured", "fit", "stc", "expected", "verdict"):
        fields = dataclasses.fields(getattr(record, group))
        yield from (f"python record.{group}.{field.name}" for field in fields)


def file_keys(prefix, annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield prefix + name
            yield from file_keys(f"{prefix}{name}.", field.annotation)
    for argument in get_args(annotation):
        yield from file_keys(prefix, argument)


def http_routes():
    """The routes with their parameters, and the keys and names that they take and give."""
    for path, methods in build_application(Access("token")).openapi()["paths"].items():
        for method, operation in methods.items():
            yield (route := f"http {method.upper()} {path}")
            yield from (f"{route} {each['name']}" for each in operation.get("parameters", ()))
    yield from file_keys("http sweep ", SweepBody)
    yield from file_keys("http scene ", SceneChanges)
    yield from file_keys("http error ", ErrorAnswer)
    yield from (f"http cause {cause} {status}" for cause, status in STATUSES.items())


def interface():
    with tracer.open_bench("simulated") as bench:
        bench.instrument.set(shorted_diodes=1)  # for a finding
        record = bench.sweep()
    facts = {*python_names(), *command_options(), *http_routes(), *result_attributes(record)}
    facts |= set(json_keys(record.as_dict()))
    tables = {"bench": CommonTables, "module": ModuleTable, "campaign": CampaignTable}
    tables |= {f"bench:{name}": instrument_type(name).settings_type for name in DRIVERS}
    for kind, table in tables.items():
        facts |= set(file_keys(f"{kind} ", table))
    return facts


def promised():
    return set(PROMISED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    PROMISED.write_text("\n".join(sorted(promised() | interface())) + "\n", "utf-8")
