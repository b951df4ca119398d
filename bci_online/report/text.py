"""Results as plain text, for the terminal."""

from collections.abc import Sequence

from bci_online.decoding.model import Model

SIMULATED = "SIMULATED: these figures come from a simulated user, not from a person."


def aligned(rows: Sequence[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"  {name:<{width}}  {value}" for name, value in rows)


def chance_level(accuracy: float | None, trials: int) -> str:
    if accuracy is None:
        return f"{trials} trials are too few to rule out guessing at p < 0.001"
    return f"{accuracy:.0%} or more of {trials} trials rules out guessing (p < 0.001)"


def model_rows(model: Model) -> list[tuple[str, str]]:
    info, weight = model.info, model.weights.score_weights[1]
    eog = f" and {len(info.eog_channels)} EOG" if info.eog_channels else ""
    rows = [
        ("Classes", ", ".join(info.classes)),
        ("Signal", f"{len(info.eeg_channels)} EEG{eog} channels at {info.sfreq:g} Hz"),
    ]
    if held_out := info.assessment:
        windows = f"{held_out.window_accuracy:.1%} (kappa {held_out.window_kappa:.3f})"
        rows += [
            ("Cross-validation", f"{held_out.folds} folds, split by {held_out.split}"),
            ("Trial accuracy", f"{held_out.trial_accuracy:.1%} (p = {held_out.p_value:.2g})"),
            ("Chance level", chance_level(held_out.chance_accuracy, held_out.trials)),
            ("Window accuracy", f"{windows}, {held_out.rejected_share:.1%} rejected"),
        ]
    if info.settings.mfdfa.enabled:
        rows.append(("Multifractal weight", f"{weight:.2g}" if weight else "0 (it did not help)"))
    thresholds = ", ".join(f"{name} {value:.2f}" for name, value in info.thresholds.items())
    return [*rows, ("Proposed thresholds", thresholds)]


def describe_model(model: Model) -> str:
    lines = [SIMULATED] if model.info.simulated else []
    lines.append(aligned(model_rows(model)))
    if model.info.assessment:
        lines.append(f"Verdict: {model.info.assessment.verdict}")
    return "\n".join(lines)
