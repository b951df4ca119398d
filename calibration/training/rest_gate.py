"""Learn the rest gate from the trials of a calibration and the pauses before them."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from sklearn.linear_model import Ridge

from bci_online.arrays import Bools, Floats, Ints
from bci_online.decoding.rest_gate import RestGate
from bci_online.decoding.windows import Window
from bci_online.numerics.spd import inverse_root, logarithms, matrix_function, tangent_vectors
from bci_online.recordings import Recording
from bci_online.settings.decoder import DecoderSettings
from bci_online.task.trial import Trial
from calibration.data.electrode_faults import Fault, faults_near
from calibration.data.examples import Example, Origin, matrices_of
from calibration.data.playback import PAUSE_SECONDS, Playback
from calibration.screening import potato
from calibration.screening.windows import flag_faults, flagged
from calibration.training.rest_gate_bands import band_features

SHRINKAGE = 0.85  # of the covariance towards a sphere; chosen on PhysioNet's S004 to S010
FOLDS = 5
REFERENCE_STRIDE = 8  # the reference comes from one of this many windows
MIN_TRIALS = 8  # with a task, and with rest
MAX_TRAINING_WINDOWS = 1000
# Past either of these limits, only the latest trials are kept.
MAX_TRIALS = 200
MAX_VALUES = 30_000_000
WINDOWS_PER_STRETCH = 40  # about


@dataclass(frozen=True, eq=False)
class _Stretch:
    """One trial and the pause before it. The arrays have one entry per window."""

    example: Example  # with the accepted windows only
    accepted: Bools
    in_task: Bools
    target: Floats  # +1 wholly in the task, -1 wholly at rest, 0 across an edge or rejected
    follows_on: bool  # from the stretch before

    @property
    def matrices(self) -> list[Floats]:
        return matrices_of(self.example.windows)

    def without(self, faulty: Bools) -> "_Stretch":
        """Reject those of the accepted windows that are `faulty`."""
        accepted = self.accepted.copy()
        accepted[self.accepted] = ~faulty
        example = replace(self.example, windows=list(compress(self.example.windows, ~faulty)))
        return replace(self, example=example, accepted=accepted, target=self.target * accepted)


class RestGateLearner:
    """Learns the rest gate. It takes recordings one at a time, to save memory."""

    def __init__(self, channels: Sequence[str], settings: DecoderSettings) -> None:
        self._channels = channels
        self._settings = settings
        affordable = MAX_VALUES // (WINDOWS_PER_STRETCH * len(channels) ** 2)
        self._stretches = deque[_Stretch](maxlen=min(MAX_TRIALS, max(2 * MIN_TRIALS, affordable)))
        self._recordings = 0

    def add(self, recording: Recording, played: Playback, faults: Sequence[Fault] = ()) -> None:
        """Keep the windows of each trial, and of the pause before it."""
        others = [replace(trial, artifact=True) for trial in recording.other_trials]
        self._recordings += 1
        origin = Origin(
            recording.path.name, self._recordings, recording.sfreq, played.length, played.stride
        )
        quiet_from = 0  # where the trial before ended
        for trial in sorted([*recording.trials, *others], key=lambda trial: trial.cue):
            start = max(trial.cue - PAUSE_SECONDS * recording.sfreq, quiet_from)
            self._keep(played.between(start, trial.stop), trial, quiet_from, origin, faults)
            quiet_from = max(quiet_from, trial.stop)

    def fit(self) -> RestGate | None:
        """Return the gate, or None if there is too little rest or task to learn from."""
        flags, _ = flag_faults([stretch.example for stretch in self._stretches])
        stretches = [
            stretch.without(flagged(stretch.example, found))
            for stretch, found in zip(self._stretches, flags, strict=True)
        ]
        stretches = [stretch for stretch in stretches if stretch.accepted.any()]
        if min(sum(sign in s.target for s in stretches) for sign in (-1, 1)) < MIN_TRIALS:
            return None
        some = [matrix for s in stretches for matrix in s.matrices[::REFERENCE_STRIDE]]
        logs = np.array(list(logarithms(some, np.eye(len(some[0])))))
        usual = ~potato.outlying(logs.reshape(len(logs), -1))
        reference = matrix_function(logs[usual].mean(axis=0), np.exp)
        matrices = [matrix for s in stretches for matrix in s.matrices]
        banded = band_features([s.example for s in stretches], self._channels, self._settings)
        vectors = banded.vectors if banded else tangent_vectors(matrices, inverse_root(reference))
        target = np.concatenate([s.target[s.accepted] for s in stretches])
        counts = [len(s.example.windows) for s in stretches]
        powers = np.array([matrix.diagonal() for matrix in matrices])
        recordings = np.repeat([s.example.origin.number for s in stretches], counts)

        def fitted(taught: Floats) -> tuple[Floats, Floats]:
            return _discriminant(vectors, taught * ~_outliers(vectors, powers, taught, recordings))

        # Folds are blocks of consecutive trials, so that drift counts against the gate.
        number = np.repeat(np.arange(len(stretches)), counts)
        scores = np.empty(len(target))
        for block in np.array_split(np.arange(len(stretches)), FOLDS):
            held_out = np.isin(number, block)
            if not {-1, 1} <= set(target[~held_out]):
                return None
            weights, bias = fitted(np.where(held_out, 0, target))
            scores[held_out] = vectors[held_out] @ weights + bias
        traces = map(_trace, stretches, np.split(scores, np.cumsum(counts)[:-1]))
        held_out_scores, in_task = np.hstack(list(traces))
        weights, bias = fitted(target)
        gate = RestGate(
            reference=reference,
            weights=weights,
            bias=bias,
            held_out=held_out_scores,
            in_task=in_task,
        )
        return banded.complete(gate) if banded else gate

    def _keep(
        self,
        windows: list[Window],
        trial: Trial,
        quiet_from: int,
        origin: Origin,
        faults: Sequence[Fault],
    ) -> None:
        kept = [window for window in windows if window.matrix is not None]
        if trial.artifact or not kept:
            return
        length = origin.window
        pause = round(PAUSE_SECONDS * origin.sfreq)
        near = faults_near(faults, kept[0].sample - length, trial.stop, origin.sfreq)
        example = Example(origin, trial, len(self._stretches) + 1, kept, faults=near)
        ends = np.array([window.sample for window in windows])
        accepted = np.array([window.matrix is not None for window in windows])
        in_task = (ends > trial.cue) & (trial.label != "rest")
        rest = ~in_task & (ends - length >= quiet_from)
        task = in_task & (ends - length >= trial.cue)
        follows_on = quiet_from > 0 and trial.cue - pause <= quiet_from
        target = accepted * (1.0 * task - rest)
        self._stretches.append(_Stretch(example, accepted, in_task, target, follows_on))


def _outliers(vectors: Floats, powers: Floats, target: Floats, recordings: Ints) -> Bools:
    """The windows that are odd among those of their own kind, rest or task."""
    odd = np.zeros(len(target), dtype=bool)
    for sign in -1, 1:
        own = target == sign
        odd[own] = np.any(potato.odd_channels(powers[own]), axis=(0, 2))
        for number in np.unique(recordings[own]):
            group = own & (recordings == number)
            odd[group] |= potato.outlying(vectors[group])
    return odd


def _discriminant(vectors: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Shrinkage LDA, as a ridge regression in which rest and task weigh the same."""
    used = np.flatnonzero(target)
    count = min(len(used), MAX_TRAINING_WINDOWS)
    used = used[np.arange(count) * len(used) // count]
    x = vectors[used]
    y = target[used]
    balance = 0.5 / np.where(y > 0, np.sum(y > 0), np.sum(y < 0))
    penalty = SHRINKAGE / (1 - SHRINKAGE) * x.var(axis=0).mean()
    fitted = Ridge(alpha=penalty).fit(x, y, sample_weight=balance)
    return fitted.coef_, np.array([fitted.intercept_])


def _trace(stretch: _Stretch, scores: Floats) -> Floats:
    """The stretch's scores and task flags, packet by packet: (2, n_packets)."""
    filled = np.full(len(stretch.accepted), np.nan)
    filled[stretch.accepted] = scores
    trace = np.repeat([filled, stretch.in_task], stretch.example.origin.stride, axis=1)
    if stretch.follows_on:
        return trace
    return np.hstack([[[np.nan], [0]], trace])  # a packet with no score marks the break
