"""`bci-online analyze`"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from bci_online.cli.console import warn
from bci_online.cli.options import Jobs, Seed, Set, split_names
from bci_online.cli.source_options import reads_source

if TYPE_CHECKING:
    from bci_online.recordings import ReadOptions

_UNBLINDS = (
    "This study is blind, and the results will show each person's kind of feedback and scores. "
    "If you run its sessions, press Ctrl-C now, and leave the analysis to somebody else."
)


@reads_source()
def analyze(
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="Recordings, sessions or folders of them.")
    ],
    out: Annotated[
        Path, Option(metavar="DIR", help="Folder for the results; the same one resumes.")
    ] = Path("analysis"),
    channels: Annotated[
        str | None, Option(metavar="C3,C4,...|all", help="Measure these instead of C3 and C4.")
    ] = None,
    config: Annotated[
        Path | None, Option(metavar="YAML", exists=True, help="A file of analysis settings.")
    ] = None,
    overrides: Set = None,
    seed: Seed = None,
    jobs: Jobs = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    *,
    options: "ReadOptions",
) -> None:
    """Analyse ERD, multifractality and learning, from one recording to a cohort."""
    from bci_online import analysis
    from bci_online.analysis.jobs import has_blind_session
    from bci_online.analysis.results import claim_folder
    from bci_online.report.analysis import overview, write_report
    from bci_online.report.terminal import SIMULATED, aligned
    from bci_online.settings.loading import load_section

    changes = list(overrides or ())
    if channels is not None:
        changes.append(f"channels={json.dumps(split_names(channels))}")
    if seed is not None:
        changes.append(f"surrogates.seed={seed}")
    settings = load_section(analysis.AnalysisSettings, config, changes)
    claim_folder(out)
    if has_blind_session(paths):
        warn([_UNBLINDS])
    result = analysis.analyze(
        paths,
        settings,
        options,
        jobs=jobs,
        scheduler=scheduler,
        cache=out / ".cache",
        progress=True,
    )
    result.save(out)
    warn(f"Skipped {row.file}: {row.reason}" for row in result.skipped.itertuples())
    warn(result.notes)
    if result.simulated:
        print(SIMULATED)
    print(aligned(overview(result)))
    page = write_report(result, out)
    print(f"Tables and report: {page}")
