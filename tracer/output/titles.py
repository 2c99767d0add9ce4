"""Fit methods, STC procedures and decision rules as the window and the reports name them."""

import re

RULE_TITLES = {
    "lenient": "Reject only clear misses",
    "simple": "Go by the measured value",
    "strict": "Accept only clear passes",
}
_PROCEDURE = re.compile(r"\biec([1-4])\b")


def with_procedure_titles(text: str) -> str:
    return _PROCEDURE.sub(r"IEC 60891 procedure \1", text)


def method_title(name: str) -> str:
    """A fit method or an STC procedure as people write it."""
    if _PROCEDURE.fullmatch(name):
        return with_procedure_titles(name)
    if name == "model":
        return "Single-diode model"
    return name.replace("max-", "maximum ").replace("-", " ").capitalize()
