"""Reading and printing TOML."""

import tomllib

import pytest

from stocksigma import InputError, load_settings
from stocksigma.sections.loading import quoted


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "[" * 2000 + "]" * 2000,
        "a = " + "{a = " * 2000 + "1" + "}" * 2000,
        "[" + "a." * 2000 + "a]",
        "a = " + "9" * 5000,
    ],
    ids=["lists", "tables", "dotted", "digits"],
)
def test_endless_nesting_or_digits_are_one_line(tmp_path, text):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=r"^\S+a\.toml: [^\n]+$"):
        load_settings(tmp_path / "a.toml")


def test_any_character_is_printed_as_valid_toml():
    text = "".join(map(chr, [*range(0x300), 0x2028, 0x1F41F]))
    assert tomllib.loads(f"a = {quoted(text)}") == {"a": text}
