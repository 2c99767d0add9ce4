"""The table of finding codes agrees with the source and with the docs."""

import ast
import re
from pathlib import Path

from fitting.finding_codes import KINDS, Kind
from fitting.findings import Finding

ROOT = Path(__file__).parents[2]


def nodes(*packages):
    for package in packages:
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                yield f"{path.relative_to(ROOT)}:{getattr(node, 'lineno', 0)}", node


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def test_every_code_that_the_source_makes_has_a_row():
    made = {}
    for place, node in nodes("fitting", "drivers", "tracer"):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in MAKERS:
            code = [*node.args[:1], *(k.value for k in node.keywords if k.arg == "code")]
            made |= {each.value: place for each in code if is_text(each)}
    assert {"steps", "temperature-unknown", "unit-assumed"} <= made.keys()
    assert {code: place for code, place in made.items() if code not in KINDS} == {}


MAKERS = ("Finding", "CurveError", "_unknown")


def test_every_row_is_named_in_the_source():
    texts = {
        node.value
        for place, node in nodes("fitting", "drivers", "tracer")
        if is_text(node) and "finding_codes.py" not in place
    }
    assert sorted(KINDS.keys() - texts) == []


def test_rows_refer_only_to_codes_that_exist():
    named = {code for kind in KINDS.values() for code in kind.moot}
    assert named
    assert named <= KINDS.keys()


def effects(kind):
    plain = Kind("")
    cells = [
        f"{name}: {getattr(kind, name)}"
        for name in ("verdict", "translation", "trends")
        if getattr(kind, name) != getattr(plain, name)
    ]
    if kind.moot:
        cells.append("moot: " + ", ".join(f"`{code}`" for code in kind.moot))
    return "; ".join(cells)


def test_the_docs_give_each_code_its_headline_and_effects():
    page = (ROOT / "docs" / "findings.md").read_text("utf-8")
    rows = re.findall(r"^\| `([a-z0-9-]+)` \|([^|\n]+)\|[^|\n]+\|([^|\n]*)\|$", page, re.MULTILINE)
    documented = {code: (headline.strip(), cell.strip()) for code, headline, cell in rows}
    assert len(documented) == len(rows)
    assert documented == {code: (kind.headline, effects(kind)) for code, kind in KINDS.items()}


def test_a_code_from_another_release_has_a_headline():
    assert Finding("loose-contact-9", "warning", "").headline == "Loose contact 9"


def test_fitting_names_no_command_option_or_file_key():
    front_end = re.compile(
        r"(?<![\w-])--[a-z]"  # an option
        r"|`tracer |\btracer (fit|sweep|list|export|reanalyze|coefficients|calibrate|init)\b"
        r"|\.toml\b|\b(sweep|simulation|capacitor|sensors|device|ratings)\.[a-z]+_[a-z]+"  # a key
    )
    for text in ("Give --cells.", "Run `tracer doctor`.", "Raise sweep.max_duration."):
        assert front_end.search(text)
    texts = [(place, node.value) for place, node in nodes("fitting") if is_text(node)]
    assert [place for place, text in texts if front_end.search(text)] == []
