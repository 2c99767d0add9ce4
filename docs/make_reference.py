"""Writes python-reference.md beside this file, from the docstrings of the public names.

python -m docs.make_reference
"""

import inspect
import re
import textwrap
from pathlib import Path

import fitting
import tracer
from tests.interface import METHODS

PAGE = Path(__file__).with_name("python-reference.md")
INTRODUCTION = """\
# Python reference

This page lists every public name with its arguments. [Python](python.md) introduces them by task,
and gives the units. `python -m docs.make_reference` makes this page from the docstrings, so correct
any mistake in the docstring."""
SECTION = re.compile(r"^([A-Z][\w ]+)\n-{3,}\n", re.MULTILINE)
LISTS = ("Parameters", "Attributes", "Returns", "Yields", "Raises")


def default(value: object) -> str:
    if value is tracer.__version__:
        return "__version__"
    if value is None or isinstance(value, str | int | float | tuple):
        return repr(value)
    return f"{type(value).__name__}()"


def call(name: str, thing: object) -> str:
    """The signature without annotations, whose text differs between versions of Python."""
    arguments: list[str] = []
    for each in inspect.signature(thing).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in arguments:
            arguments.append("*")
        if each.name != "self":
            optional = each.default is not each.empty
            arguments.append(f"{each.name}={default(each.default)}" if optional else each.name)
    lines = textwrap.fill(f"{name}({', '.join(arguments)})", 90, subsequent_indent="    ")
    return f"```text\n{lines}\n```"


def escaped(text: str) -> str:
    """Outside backticks, a docstring's * and < are not Markdown."""
    return re.sub(r"`[^`]*`|[*<]", lambda m: m[0] if m[0][0] == "`" else f"\\{m[0]}", text)


def prose(text: str) -> str:
    """An indented paragraph is an equation, which Markdown shows as it stands."""
    paragraphs = text.strip("\n").split("\n\n")
    return "\n\n".join(each if each.startswith("    ") else escaped(each) for each in paragraphs)


def entries(text: str) -> str:
    items = []
    for entry in re.split(r"\n+(?=\S)", text.strip()):
        heading, _, meaning = entry.partition("\n")
        names, _, kind = heading.partition(" : ")
        item = f"- `{names}`" + (f" ({kind})" if kind else "")
        items.append(escaped(f"{item}: {' '.join(meaning.split())}" if meaning else item))
    return "\n".join(items)


def title(name: str, thing: object) -> str:
    """Links ignore case, so the class Fit needs a word that tells it from the function fit."""
    return f"{name} (class)" if isinstance(thing, type) else name


def described(name: str, thing: object, *, signature: bool = True) -> str:
    summary, *sections = SECTION.split(inspect.cleandoc(thing.__doc__ or ""))
    parts = [f"### {title(name, thing)}", call(name, thing) if signature else "", prose(summary)]
    for section, text in zip(sections[::2], sections[1::2], strict=True):
        parts += [f"**{section}**", entries(text) if section in LISTS else prose(text)]
    return "\n\n".join(filter(None, parts))


def reference() -> str:
    parts = [INTRODUCTION]
    for package in (tracer, fitting):
        links, descriptions = [], []
        for short_name in sorted(
            set(package.__all__) - {"__version__"}, key=lambda n: (n.lower(), n)
        ):
            name, thing = f"{package.__name__}.{short_name}", getattr(package, short_name)
            anchor = re.sub(r"[.()]", "", title(name, thing)).lower().replace(" ", "-")
            links.append(f"[{short_name}](#{anchor})")
            is_error = isinstance(thing, type) and issubclass(thing, Exception)
            descriptions.append(described(name, thing, signature=not is_error))
            for method in METHODS.get(thing, ()):
                descriptions.append(described(f"{name}.{method}", getattr(thing, method)))
        parts += [f"## {package.__name__}", ",\n".join(links), *descriptions]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
