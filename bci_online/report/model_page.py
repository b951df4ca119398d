"""A decoder as a page: how it did on held-out trials, and where on the head it looks."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bci_online.arrays import Floats
from bci_online.decoding.model import Model
from bci_online.decoding.spd import matrix_function
from bci_online.report.page import new_figure, write_page
from bci_online.report.scalp import can_map, draw_scalp
from bci_online.report.text import model_rows
from bci_online.settings.loading import to_yaml

# Sites where eyes, muscle or vision can outweigh the motor cortex.
_SUSPECTS = {
    r"Fp.*|AF.*|F[78]|F9|F10": "near the eyes, so eye movements or frowning",
    r"(T|FT|TP)\d+": "over the temples, so jaw or neck muscles",
    r"(O|PO|I|CB).*|P[78]": "at the back of the head, so gaze or visual attention",
}


def write_model_page(model: Model, path: Path) -> None:
    write_page(
        path, "model.html", decoder=decoder_section(model), settings=to_yaml(model.info.settings)
    )


def decoder_section(model: Model) -> dict[str, Any]:
    """What `templates/decoder.html` shows."""
    channels, power = model.info.eeg_channels, class_power(model)
    strongest = [channels[i] for i in np.argsort(-np.ptp(power, axis=0))[:3]]
    return {
        "info": model.info,
        "rows": model_rows(model),
        "maps": _maps(model, power) if can_map(channels) else None,
        "strongest": strongest,
        "suspect": next((s for p, s in _SUSPECTS.items() if re.fullmatch(p, strongest[0])), None),
    }


def class_power(model: Model) -> Floats:
    """Each class's band power against the mean of the classes, in dB: (n_classes, n_channels)."""
    root = matrix_function(model.weights.reference, np.sqrt)
    power = 10 * np.log10(np.diagonal(root @ model.weights.prototypes @ root, axis1=1, axis2=2))
    return np.asarray(power - power.mean(axis=0))


def _maps(model: Model, power: Floats) -> Figure:
    classes = model.info.classes
    figure = new_figure(2.7 * len(classes) + 1, 2.8)
    row = list(figure.subplots(1, len(classes), squeeze=False)[0])
    for axes, name, values in zip(row, classes, power, strict=True):
        image = draw_scalp(axes, model.info.eeg_channels, values, float(np.abs(power).max()))
        axes.set_title(name, parse_math=False)
    figure.colorbar(image, ax=row, shrink=0.8, label="Band power (dB)")
    return figure
