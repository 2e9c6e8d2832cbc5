"""Leave out what the labels, the settings or Stock SMART's summary rule out."""

import math

import pandas as pd

from stocksigma.logs import logger
from stocksigma.standardise.context import Context
from stocksigma.standardise.exclusions import Ledger, Rule
from stocksigma.standardise.labels import labels
from stocksigma.text import some_of
from stocksigma.vocabulary.meanings import Vocabulary

log = logger(__name__)

# Stock SMART's model_category. Those above it are population models.
_INDEX_BASED = 2


def drop_unselected(
    file_series: pd.DataFrame, left_out_by: pd.Series, ledger: Ledger
) -> pd.DataFrame:
    """`left_out_by` has, for each stock, the key of [select] that leaves it out, or ''."""
    stock = file_series["stock"].array.codes
    out = (left_out_by != "").to_numpy()[stock]
    reasons = [f"Not among select.{key}." for key in left_out_by.iloc[stock[out]].tolist()]
    ledger.record(file_series[out], "stock", "not_selected", reasons)
    return file_series[~out]


def screen_labels(file_series: pd.DataFrame, context: Context) -> pd.DataFrame:
    """The file series that are biomass, from accepted models, and that the user wants."""
    for screen in (_in_selected_years, _not_excluded, _of_biomass, _of_accepted_models):
        file_series = screen(file_series, context)
    return file_series


def _in_selected_years(file_series: pd.DataFrame, context: Context) -> pd.DataFrame:
    select = context.settings.select
    first, last = select.first_assessment_year or -math.inf, select.last_assessment_year or math.inf
    out = ~file_series["assessment_year"].between(first, last).to_numpy()
    reason = "Outside the assessment years in [select]."
    return context.ledger.drop(file_series, out, "not_selected", reason)


def _not_excluded(file_series: pd.DataFrame, context: Context) -> pd.DataFrame:
    why = file_series["exclude"]
    reasons = [f"Left out in the configuration: {text}" for text in why.dropna().tolist()]
    return context.ledger.drop(file_series, why.notna().to_numpy(), "excluded_by_user", reasons)


def _of_biomass(file_series: pd.DataFrame, context: Context) -> pd.DataFrame:
    kept_kinds = ["", "biomass", *context.settings.screening.keep_kinds]
    out = ~file_series["kind"].isin(kept_kinds).to_numpy()
    gone = file_series[out]
    reasons = [
        f"Not biomass ({kind}): {label}."
        for kind, label in zip(gone["kind"], labels(gone, "definition"), strict=True)
    ]
    return context.ledger.drop(file_series, out, "not_biomass", reasons)


def _of_accepted_models(file_series: pd.DataFrame, context: Context) -> pd.DataFrame:
    """A smoothed survey is labelled as biomass, but has no model to disagree with the next."""
    if context.assessment_descriptions is None:
        return file_series
    screening = context.settings.screening
    said = context.described(file_series)
    reasons: dict[Rule, pd.Series] = {}
    if not screening.keep_surveys and "index" not in screening.keep_kinds:
        reasons["survey"] = _survey_reasons(said, context.vocabulary)
    if not screening.keep_rejected:
        reasons["rejected"] = _rejection_reasons(said, context.vocabulary)
    if reasons:
        _warn_of_undescribed(said)
    for rule, why in reasons.items():
        out = file_series.index.isin(why.index)
        file_series = context.ledger.drop(
            file_series, out, rule, why[file_series.index[out]].tolist()
        )
    return file_series


def _survey_reasons(said: pd.DataFrame, vocabulary: Vocabulary) -> pd.Series:
    biomass = said[said["kind"].isin(["", "biomass"])]
    category, model = biomass["model_category"], biomass["model"].fillna("not named")
    by_name = model.isin([name for name in model.unique() if vocabulary.is_survey(name)])
    surveys = (category == _INDEX_BASED) | (by_name & ~(category > _INDEX_BASED))
    return "Its model (" + model[surveys] + ") is a survey or a smoothed survey."


def _rejection_reasons(said: pd.DataFrame, vocabulary: Vocabulary) -> pd.Series:
    review = said["review_result"].dropna()
    outcome = review.map({text: vocabulary.review_result(text) for text in review.unique()})
    if unknown := sorted(review[outcome.isna()].unique()):
        log.warning(
            "Unknown review results are taken as accepted: %s. If any is a rejection, list it "
            "under [review_results] in a vocabulary file.",
            some_of(f"'{text}'" for text in unknown),
        )
    return "Its biomass did not pass review: " + review[outcome == "rejected"] + "."


def _warn_of_undescribed(said: pd.DataFrame) -> None:
    unknown = said[~said["in_summary"]].drop_duplicates("assessment_id")
    if len(unknown):
        log.warning(
            "No Stock SMART summary table describes %d of the archive's %d assessments of biomass, "
            "so surveys and rejected assessments among them are kept, which lowers sigma: %s. Add "
            "a current stock_assessment_summary.rda to the inputs, as `stocksigma fetch "
            "stocksmart` gives it.",
            len(unknown),
            said["assessment_id"].nunique(),
            some_of(unknown["stock"] + " " + unknown["assessment"]),
        )


def drop_updates(series: pd.DataFrame, off: pd.Series, ledger: Ledger) -> pd.DataFrame:
    """`off` has the series with unit errors, which matter if the user then keeps updates."""
    out = series["update"].to_numpy()
    types, also = series["assessment_type"][out].tolist(), series.index[out].isin(off.index)
    reasons = [
        f"Of type '{text}': an update is not free to differ from the assessment before it."
        + (" It also seems to have a unit error." if wrong else "")
        for text, wrong in zip(types, also, strict=True)
    ]
    return ledger.drop(series, out, "update", reasons)
