"""Markdown for the generated pages, which must read alike in the repository and on the site."""

import re
from collections.abc import Iterable, Sequence


def escaped(text: str) -> str:
    """Plain text in one line. Only its `code` and its links are taken as Markdown."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    parts[::2] = [re.sub(r"\\?\*", r"\\*", part).replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts)


def paragraphs(text: str) -> str:
    return "\n\n".join(map(escaped, text.strip().split("\n\n")))


def sentence(text: str) -> str:
    """With a full stop, and with a capital unless the first word is a name or a symbol."""
    text = text.strip()
    if re.match(r"(a|[a-z]{2,}(-[a-z]+)*)[ ,]", text):
        text = text[0].upper() + text[1:]
    return text if not text or text.endswith((".", "?")) else f"{text}."


def without_header(docstring: str) -> str:
    """The docstring of a table of settings may begin with the table's own header, as [sigma]."""
    return re.sub(r"^\[+[\w.]+\]+[,:]? *", "", docstring)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(escaped(cell).replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def document(title: str, source: str, blocks: Iterable[str]) -> str:
    notice = f"<!-- `make docs` writes this page from {source}. Edit those, and not the page. -->"
    return "\n\n".join([f"# {title}", notice, *filter(None, blocks)]) + "\n"
