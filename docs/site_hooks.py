"""MkDocs hooks, so that pages written for the repository also work as a site opened from disk."""

import json
import re
from pathlib import Path
from typing import Any

# Fenced blocks and spans of code, which are left as they are.
_CODE = re.compile(r"(^```.*?^```|`[^`]*`)", re.M | re.S)
_LINK = re.compile(r"(?<!!)\[([^\]]*)\]\((\.\./[^)#]*)[^)]*\)")
_DIAGRAM = re.compile(r"^```mermaid\n(.*?)^```", re.M | re.S)
_STARTER = """\
if (location.protocol === "file:") {
  const script = URL.createObjectURL(new Blob([%s], { type: "text/javascript" }));
  window.Worker = class extends Worker {
    constructor() {
      super(script);
    }
  };
}
"""


def on_page_markdown(markdown: str, page: Any, config: Any, files: Any) -> str:
    def link(match: re.Match[str]) -> str:
        """The site holds only docs/, so any other file of the repository is named in words."""
        docs = Path(config.docs_dir).resolve()
        target = (Path(page.file.abs_src_path).parent / match[2]).resolve()
        if target.is_relative_to(docs) or not target.exists():
            return match[0]
        return f"{match[1]} (`{target.relative_to(docs.parent).as_posix()}` in the repository)"

    parts = _CODE.split(_DIAGRAM.sub(_as_table, _LINK.sub(link, markdown)))
    # Python-Markdown would set all that lies between one P* and the next in italics.
    parts[::2] = [re.sub(r"\bP\*", r"P\\*", part) for part in parts[::2]]
    return "".join(parts)


def _as_table(diagram: re.Match[str]) -> str:
    """Drawing a diagram would need Mermaid's script from the web, so the site lists its arrows."""
    names = dict(re.findall(r"^ *(\w+)\(?\[(.*?)\]", diagram[1], re.M))
    arrows = re.findall(r'^ *(\w+) -- "(.*)" --> (\w+)$', diagram[1], re.M)
    rows = [f"| {names[taker]} | {tables} | {names[giver]} |" for giver, tables, taker in arrows]
    return "\n".join(["| stage | takes | from |", "|---|---|---|", *rows]) if rows else diagram[0]


def on_post_build(config: Any) -> None:
    """Search runs in a web worker, whose script a browser will not load from disk.

    The theme would download a stand-in, unless it is given one with iframe-worker in its name.
    Ours holds the script as text.
    """
    scripts = Path(config.site_dir, "assets", "javascripts")
    (worker,) = scripts.glob("workers/search*.js")
    starter = _STARTER % json.dumps(worker.read_text("utf-8"))
    (scripts / "iframe-worker.js").write_text(starter, encoding="utf-8")
