"""The tables of single recordings, joined into tables of the whole cohort."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass

import pandas as pd

from bci_online.analysis.jobs import Job, SessionId
from bci_online.analysis.measures.per_recording import table_of
from bci_online.analysis.parts import Part
from bci_online.batch import Batch


@dataclass(frozen=True, eq=False)
class Measured:
    """All that was measured, before any statistics. `Analysis` describes the first six."""

    measures: pd.DataFrame
    excluded: pd.DataFrame
    surrogates: pd.DataFrame
    recordings: pd.DataFrame
    skipped: pd.DataFrame
    file_notices: tuple[str, ...]
    # The others hold running sums for each recording.
    curves: pd.DataFrame
    scalp: pd.DataFrame
    states: pd.DataFrame
    planes: pd.DataFrame


def join_recordings(batch: Batch[Job], sessions: Mapping[Job, SessionId]) -> Measured:
    """Join the results of `measure_recording`."""
    recordings = [
        pd.DataFrame([asdict(sessions[job]) | {"file": str(job.path)}]).merge(
            table_of(result, "recordings"), how="cross"
        )
        for job, result in batch.done
    ]
    skipped = [(str(job.path), reason) for job, reason in batch.skipped]
    notices = [notice for _, result in batch.done for notice in result["notices"]]
    return Measured(
        measures=_join("measures", batch, sessions),
        excluded=_join("excluded", batch, sessions),
        surrogates=_join("surrogates", batch, sessions),
        recordings=_concat(recordings),
        skipped=pd.DataFrame(skipped, columns=["file", "reason"]),
        file_notices=tuple(dict.fromkeys(notices)),  # each one once
        curves=_join("curves", batch, sessions),
        scalp=_join("scalp", batch, sessions),
        states=_join("states", batch, sessions),
        planes=_join("planes", batch, sessions),
    )


def _join(name: str, batch: Batch[Job], sessions: Mapping[Job, SessionId]) -> pd.DataFrame:
    """One table from all recordings. Each part's trials are numbered through a session's files."""
    tables = []
    earlier_trials: Counter[tuple[SessionId, Part]] = Counter()
    for job, result in batch.done:
        session = sessions[job]
        table = table_of(result, name)
        if not table.empty:
            table.insert(0, "session", session.session)
            table.insert(0, "subject", session.subject)
            if "trial" in table:
                table["trial"] += [earlier_trials[session, part] for part in _part_of_rows(table)]
            tables.append(table)
        facts = table_of(result, "recordings")
        for part, trials in zip(_part_of_rows(facts), facts.trials, strict=True):
            earlier_trials[session, part] += trials
    return _concat(tables)


def _part_of_rows(table: pd.DataFrame) -> Iterator[Part]:
    return map(Part, table["mode"], table.n_classes)


def _concat(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
