from pathlib import Path

import pytest

from tracer.errors import InputError
from tracer.system.toml_files import parse_toml


@pytest.mark.parametrize(
    "text",
    [
        "a" + ".a" * 100_000 + " = 1",
        "[a" + ' . "b.c"' * 20 + "]",
        "a = " + "[" * 5000 + "]" * 5000,
        "a = " + "[ # ]\n" * 5000,
        "a = " + "{b = " * 5000,
        "a = " + '["]",' * 5000,
    ],
    ids=range(6),
)
def test_deep_nesting_is_refused(text):
    with pytest.raises(InputError, match=r"x\.toml: .* more than 16 deep"):
        parse_toml(text, Path("x.toml"))


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_texts_and_comments_are_no_nesting(quote):
    deep = "[" * 40 + ".a" * 40
    text = f"a.b = {quote}{deep}{quote} # {deep}\nc = [{'0.5, ' * 40}]"
    assert parse_toml(text, Path("x.toml")) == {"a": {"b": deep}, "c": [0.5] * 40}
