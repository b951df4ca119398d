"""Per-trial measures and their statistics, from one recording to a cohort."""

from typing import TYPE_CHECKING

from bci_online.settings.analysis import AnalysisSettings

if TYPE_CHECKING:
    from bci_online.analysis.cohort import analyze
    from bci_online.analysis.results import Analysis

__all__ = ["Analysis", "AnalysisSettings", "analyze"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that workers and the CSV writer load no statistics.
    if name in __all__:
        from bci_online.analysis import cohort

        return getattr(cohort, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
