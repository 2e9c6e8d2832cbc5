"""The text that R's dput and dump write, and that ADMB2R imitates.

Constants and the calls that build data (c, list, structure, new, a:b) are decoded. Any other call,
such as a function, is stepped over and stands as NULL.
"""

import re

import numpy as np
import pyarrow as pa

from stocksigma.ingest.containers.r.objects import (
    DEEPEST,
    MOST_GENERATED,
    NULL,
    RObject,
    TooManyObjects,
    as_text,
    named_list,
    text_vector,
)
from stocksigma.ingest.files import limits

_GAP = r"(?:\s++|\#[^\n]*+)*+"
_DECIMAL = r"(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?+"
# ADMB2R prints through C, whose libraries have their own words for what is not a number.
_NOT_FINITE = r"1\.\#(?:INF|IND|QNAN|SNAN)[\de+]*|nan\(\w+\)"
_TOKEN = re.compile(
    rf"""{_GAP}(?:
    (?P<number>{_NOT_FINITE}|0x[\da-fA-F.]+(?:p[+-]?\d+)?L?|{_DECIMAL}[Li]?)
    |(?P<name>(?:[^\W\d]|\.)[\w.]*+|`(?:[^`\\]|\\.)*+`)
    |(?P<string>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')
    |(?P<mark><-|[=<>!]=|[^"'`])
    |(?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
# Nearly all of a model's file is vectors of plain numbers, which are taken whole.
_PLAIN = rf"\s*+(?:-?{_DECIMAL}|NA)\s*+"
_PLAIN_NUMBERS = re.compile(rf"((?:{_PLAIN},)*+{_PLAIN})\)", re.ASCII)
_ESCAPE = re.compile(
    r"\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|u\{?([\da-fA-F]{1,4})\}?|U\{?([\da-fA-F]{1,8})\}?|(.))",
    re.DOTALL,
)
_LETTERS = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))
_CONSTANTS = {"TRUE": 1.0, "T": 1.0, "FALSE": 0.0, "F": 0.0, "Inf": np.inf, "inf": np.inf}
_CONSTANTS |= dict.fromkeys(["NA", "NA_integer_", "NA_real_", "NaN", "nan"], np.nan)
_ATTRIBUTES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels"}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class DputError(ValueError):
    """Text that R would not have written."""

    def __init__(self, cause: str, line: int) -> None:
        super().__init__(cause)
        self.line = line


def parse(text: str) -> RObject:
    """A list of the objects in the text, named where they are assigned to names."""
    parser = _Parser(text)
    names, items = [], []
    while parser.kind != "end":
        names.append(parser.label("<-"))
        items.append(parser.value(0))
    return named_list(names, items)


class _Parser:
    """Holds the next token: its `kind`, its `word`, and where it ends."""

    def __init__(self, text: str) -> None:
        self.text, self.at, self.generated, self.n_values = text, 0, 0, 0
        self.kind = self.word = ""
        self.advance()

    def advance(self) -> str:
        """Move on, and give the word that was passed."""
        passed, found = self.word, _TOKEN.match(self.text, self.at)
        if not found:
            raise self.error("a quotation is not closed")
        self.kind = found.lastgroup or ""
        self.word, self.at = found[self.kind], found.end()
        return passed

    def error(self, cause: str) -> DputError:
        return DputError(cause, self.text.count("\n", 0, self.at) + 1)

    def unexpected(self) -> DputError:
        if self.kind == "end":
            return self.error("the text ends inside a bracket")
        return self.error(f"'{self.word[:20]}' is out of place")

    def label(self, mark: str) -> str:
        """Pass a name and the mark after it, if they come next."""
        after = _TOKEN.match(self.text, self.at) if self.kind in ("name", "string") else None
        if not after or after["mark"] != mark:
            return ""
        name = self.advance()
        self.advance()
        return _unquoted(name) if name[0] in "\"'`" else name

    def value(self, depth: int) -> RObject:
        if depth > DEEPEST:
            raise self.error("its lists are nested too deeply")
        self.n_values += 1
        if self.n_values > limits.R_OBJECTS:
            raise TooManyObjects(limits.R_OBJECTS)
        first = self.operand(depth)
        if self.word != ":":
            return first
        self.advance()
        if self.word == ":":
            self.step_over()  # A package's function.
            return NULL
        start, stop = first.number(), self.operand(depth).number()
        if start is None or stop is None:
            return NULL
        self.generated += int(abs(stop - start)) + 1
        if self.generated > MOST_GENERATED:
            raise self.error("a sequence is longer than any table")
        return RObject(start + np.sign(stop - start) * np.arange(int(abs(stop - start)) + 1))

    def operand(self, depth: int) -> RObject:
        sign = -1 if self.word == "-" else 1
        if self.word in ("-", "+"):
            self.advance()
        if self.kind == "number":
            return RObject(np.array([sign * _number(self.advance())]))
        if self.kind == "string":
            return text_vector([_unquoted(self.advance())])
        if self.word in ("<", "~", "\\", "function"):
            self.step_over()  # <environment>, <pointer: 0x1>, a formula or a function.
            return NULL
        if self.kind != "name":
            raise self.unexpected()
        name = self.advance()
        if self.word == "(":
            return self.call(name, depth + 1)
        if name in _CONSTANTS:
            return RObject(np.array([sign * _CONSTANTS[name]]))
        if self.word == "~":
            self.step_over()
        return text_vector([None]) if name == "NA_character_" else NULL

    def call(self, function: str, depth: int) -> RObject:
        if function == "c" and (plain := _PLAIN_NUMBERS.match(self.text, self.at)):
            self.at = plain.end()
            self.advance()
            return RObject(np.array(plain[1].replace("NA", "nan").split(","), np.float64))
        if function not in ("c", "list", "pairlist", "structure", "new"):
            self.step_over(only_brackets=True)
            return NULL
        self.advance()
        names, items = [], []
        while self.word != ")":
            names.append(self.label("="))
            items.append(self.value(depth))
            if self.word == ",":
                self.advance()
            elif self.word != ")":
                raise self.unexpected()
        self.advance()
        if function == "structure" and items:
            given = {_ATTRIBUTES.get(n, n): i for n, i in zip(names[1:], items[1:], strict=True)}
            return RObject(items[0].value, items[0].attributes | given)
        if function == "new" and items:
            return _s4(names, items)
        whole = named_list(names, items)
        return self.joined(whole) if function == "c" else whole

    def joined(self, parts: RObject) -> RObject:
        """What c makes of its arguments."""
        items = parts.value
        if not items or any(not isinstance(i.value, np.ndarray | pa.Array) for i in items):
            return NULL
        if any(isinstance(item.value, pa.Array) for item in items):
            texts = [as_text(item) or item.value.to_pylist() for item in items]
            return RObject(text_vector([t for part in texts for t in part]).value, parts.attributes)
        return RObject(np.concatenate([item.numbers() for item in items]), parts.attributes)

    def step_over(self, only_brackets: bool = False) -> None:
        """Pass the rest of an argument, or only the brackets that open here."""
        closers: list[str] = []
        while closers or not (self.word in (",", ")") or self.kind == "end"):
            if self.word in _CLOSERS:
                closers.append(_CLOSERS[self.word])
            elif self.kind == "end" or self.word in _CLOSERS.values():
                if closers[-1:] != [self.word]:
                    raise self.unexpected()
                closers.pop()
            if len(closers) > 10 * DEEPEST:
                raise self.error("its brackets are nested too deeply")
            self.advance()
            if not closers and (only_brackets or self.starts_assignment()):
                return

    def starts_assignment(self) -> bool:
        """Whether the next object of a dump starts here, at the left margin."""
        start = self.at - len(self.word)
        return self.text[start - 1] == "\n" and self.text.startswith(" <-", self.at)


def _s4(names: list[str], items: list[RObject]) -> RObject:
    """From the class and then the slots. The one without a name is the object's own data."""
    slots = dict(zip(names[1:], items[1:], strict=True))
    data = slots.pop(".Data", None) or slots.pop("", NULL)
    return RObject(data.value, data.attributes | slots | {"class": items[0]})


def _number(word: str) -> float:
    word = word.removesuffix("L")
    try:
        return float.fromhex(word) if word.startswith("0x") else float(word)
    except (ValueError, OverflowError):
        return np.nan


def _unquoted(word: str) -> str:
    def character(found: re.Match[str]) -> str:
        if found[5]:
            return _LETTERS.get(found[5], found[5])
        code = int(found[1], 8) if found[1] else int(found[2] or found[3] or found[4], 16)
        return "\ufffd" if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF else chr(code)

    return _ESCAPE.sub(character, word[1:-1])
