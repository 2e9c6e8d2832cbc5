"""What every step of screening may consult, besides the series themselves."""

from dataclasses import dataclass

import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.sections import AnalysisSettings
from stocksigma.standardise.exclusions import Ledger
from stocksigma.standardise.stocks import combined_stocks_of_parts
from stocksigma.vocabulary.aliases import aliases
from stocksigma.vocabulary.meanings import Vocabulary, load_vocabulary


@dataclass(frozen=True)
class Context:
    """The settings, what the inputs say of stocks and assessments, and the ledger to write in."""

    settings: AnalysisSettings
    vocabulary: Vocabulary
    ledger: Ledger
    stock_descriptions: pd.DataFrame
    alias_of: dict[str, str]
    part_of: dict[str, str]
    # None unless a file is from Stock SMART.
    assessment_descriptions: pd.DataFrame | None
    # Those that users download and cannot edit.
    archive_files: list[str]
    # Those of one model run each: a program's own output, or its summary table.
    model_files: list[str]

    @classmethod
    def of(cls, tables: Tables, settings: AnalysisSettings) -> "Context":
        stocks = tables.get("stock_descriptions", pd.DataFrame({"stock": []}, dtype="str"))
        files, runs = tables.get("files", pd.DataFrame()), tables.get("identities")
        return cls(
            settings=settings,
            vocabulary=load_vocabulary(settings.standardise.vocabulary_files),
            ledger=Ledger(),
            stock_descriptions=stocks,
            alias_of=aliases(stocks),
            part_of=combined_stocks_of_parts(stocks),
            assessment_descriptions=tables.get("assessment_descriptions"),
            archive_files=files["source"][files["archive"]].tolist() if "archive" in files else [],
            model_files=[] if runs is None else runs["source"][runs["assessment"].notna()].tolist(),
        )

    def described(self, file_series: pd.DataFrame) -> pd.DataFrame:
        """The series that came from Stock SMART, each with what its summary says of it."""
        assert self.assessment_descriptions is not None
        keys = ["stock", "assessment"]
        said = self.assessment_descriptions
        said = said.assign(stock=said["stock"].replace(self.alias_of)).drop_duplicates(keys)
        rows = file_series[file_series["archive"]].astype(dict.fromkeys(keys, "str"))
        return rows.join(said.set_index(keys), on=keys, how="inner")
