"""The diagram of the stages in architecture.md, from what they declare."""

import re
from collections import defaultdict
from pathlib import Path

from stocksigma.stages import STAGES, upstream

PAGE = Path(__file__).with_name("architecture.md")
_MOST_NAMES = 3


def diagram() -> str:
    nodes = {stage.name: re.sub(r"\W", "_", stage.name) for stage in STAGES}
    lines = ["flowchart TD", "    read([read inputs])"]
    for position, stage in enumerate(STAGES):
        givers = upstream(stage, STAGES[:position])
        edges = defaultdict(list)
        for table in stage.takes:
            edges[nodes[givers[table].name] if table in givers else "read"].append(table)
        lines.append(f"    {nodes[stage.name]}[{stage.name}]")
        for giver, tables in edges.items():
            text = ", ".join(tables[:_MOST_NAMES]) + (", ..." if len(tables) > _MOST_NAMES else "")
            lines.append(f'    {giver} -- "{text}" --> {nodes[stage.name]}')
    return "\n".join(lines)


def page() -> str:
    block = f"```mermaid\n{diagram()}\n```"
    return re.sub(r"```mermaid\n.*?```", block, PAGE.read_text("utf-8"), flags=re.S)
