"""Writing a page: a template, filled in and saved with its figures as one HTML file."""

import base64
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure

from bci_online.files import write_atomically
from bci_online.version import __version__

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
MAX_OPEN_NOTICES = 3
# Only a template can write this, since all other text is escaped.
_HEADING = re.compile(r"<h2>(.*?)</h2>", re.DOTALL)


class Notices(NamedTuple):
    """The notices at the top of a page: those always shown, and those shown after a click."""

    shown: list[str]
    folded: list[str]


def fold_notices(notices: Sequence[str], about_files: Sequence[str]) -> Notices:
    """Fold away those of the `notices` that are about single files, if there are many."""
    if len(about_files) <= MAX_OPEN_NOTICES:
        return Notices(shown=list(notices), folded=[])
    shown = [notice for notice in notices if notice not in about_files]
    return Notices(shown=shown, folded=list(about_files))


def new_figure(width: float, height: float) -> Figure:
    """A figure of that size in inches, outside pyplot's global state."""
    return Figure(figsize=(width, height), layout="constrained")


def write_page(path: Path, template: str, **content: object) -> None:
    """Fill in `templates/<template>`. All text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bci_online.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"data_uri": _data_uri, "number": _number, "outline": _outline}
    environment.globals["max_open_notices"] = MAX_OPEN_NOTICES
    page = environment.get_template(template).render(content, version=__version__)
    # The name of a folder need not be valid Unicode.
    write_atomically(path, page.encode(errors="backslashreplace"))


class _Outline(NamedTuple):
    """A page's HTML with an anchor at each heading, and the headings by their anchors."""

    html: str
    headings: dict[str, str]


def _outline(html: str) -> _Outline:
    headings: dict[str, str] = {}

    def add_anchor(heading: re.Match[str]) -> str:
        anchor = f"section-{len(headings) + 1}"
        headings[anchor] = heading[1]
        return f'<h2 id="{anchor}">{heading[1]}</h2>'

    return _Outline(_HEADING.sub(add_anchor, html), headings)


def _data_uri(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=160, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def _number(value: float | None, spec: str = ".2f") -> str:
    return "n/a" if value is None or math.isnan(value) else format(value, spec)
