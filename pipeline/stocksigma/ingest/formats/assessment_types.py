"""The column that says which assessments are updates."""

import numpy as np

from stocksigma.ingest.grid import headers, typed_columns
from stocksigma.ingest.grid.cells import Labels
from stocksigma.ingest.grid.table_body import Body


def assessment_types(body: Body) -> Labels:
    """Updates that went unseen would shrink sigma, so they are looked for under vaguer headers."""
    for position in body.others if "assessment_type" not in body.at else ():
        name = headers.key(body.header[position])
        if name in ("update", "isupdate"):
            return Labels(np.where(typed_columns.truths(body, position) == 1, 0, -1), ["update"])
        if name in ("type", "kind"):
            text = body.text(position)
            if any("update" in kind.lower() for kind in text.names):
                return text
    return body.text("assessment_type")
