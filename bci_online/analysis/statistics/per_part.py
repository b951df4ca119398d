"""All the statistics of one part of an analysis."""

import pandas as pd

from bci_online.analysis.joining import Measured
from bci_online.analysis.measures.running_moments import mean_over_people, moments
from bci_online.analysis.parts import Part
from bci_online.analysis.statistics.contrasts import SITE, contrasts, with_edge_kinds
from bci_online.analysis.statistics.mixed_models import mixed_models
from bci_online.analysis.statistics.per_session import SESSION, autocorrelations, summarise_sessions
from bci_online.analysis.statistics.rank_tests import rank_tests
from bci_online.eeg.markers.codes import CLASSES
from bci_online.settings.analysis import AnalysisSettings, StatisticsSettings


def statistics_of_part(
    measured: Measured, part: Part, settings: AnalysisSettings, notes: list[str]
) -> dict[str, pd.DataFrame]:
    """The tables, by their names in `Analysis`. What cannot be computed adds to `notes`."""
    statistics = settings.statistics
    measures = part.rows(measured.measures)
    sessions = summarise_sessions(part.rows(measured.recordings), measures, settings, notes)
    models = mixed_models(measures, sessions, statistics)
    for (over, note), failed in models[models.note != ""].groupby(["over", "note"]):
        notes.append(f"No mixed model over {over}s for {', '.join(failed.measure)}: {note}.")

    # The usual classes come first, so that a contrast is left - right and not the reverse.
    labels = tuple(dict.fromkeys([*CLASSES, *sorted(measures.label.unique())]))
    scalp = part.rows(measured.scalp)
    scalp_contrasts = site_contrasts(scalp, labels, statistics)
    if not scalp.empty:
        scalp_contrasts = with_edge_kinds(scalp_contrasts)
    if settings.maps.enabled and scalp_contrasts.empty:
        notes.append("No contrasts over the scalp: they need two classes of three trials each.")
    return {
        "sessions": sessions,
        "autocorrelation": autocorrelations(measures, settings.memory.lags),
        "tests": rank_tests(measures, sessions, part.rows(measured.surrogates), statistics),
        "models": models,
        "curves": mean_over_people(part.rows(measured.curves), ["curve", "period", "group", "x"]),
        "scalp": site_means(scalp),
        "scalp_contrasts": scalp_contrasts,
    }


def site_means(sums: pd.DataFrame) -> pd.DataFrame:
    """Each condition's mean at each channel or pair of channels."""
    if sums.empty:
        return pd.DataFrame()
    return mean_over_people(sums, ["condition", *SITE])


def site_contrasts(
    sums: pd.DataFrame, conditions: tuple[str, ...], statistics: StatisticsSettings
) -> pd.DataFrame:
    """The tests between each two conditions at those sites."""
    if sums.empty:
        return pd.DataFrame()
    means = moments(sums, [*SESSION, "condition", *SITE])
    return contrasts(means, conditions, statistics)
