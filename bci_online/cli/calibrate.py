"""`bci-online calibrate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from bci_online.cli.console import warn
from bci_online.cli.options import Channels, Config, Seed, Set, split_names
from bci_online.cli.source_options import reads_source
from bci_online.errors import InputError

if TYPE_CHECKING:
    from bci_online.recordings import ReadOptions


@reads_source()
def calibrate(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="One person's recordings or session folders.")
    ],
    out: Annotated[Path, Option(metavar="MODEL.npz", help="Where to save the decoder.")],
    report: Annotated[
        Path | None, Option(metavar="PAGE.html", help="Also write a page about the decoder.")
    ] = None,
    channels: Channels = None,
    config: Config = None,
    overrides: Set = None,
    seed: Seed = None,  # accepted as everywhere, though calibration has nothing random
    *,
    options: "ReadOptions",
) -> None:
    """Fit one person's decoder, and say whether it is usable."""
    from bci_online.settings import load_settings

    settings = load_settings(config, overrides or ())
    if out.suffix != ".npz" or out.is_dir():
        raise InputError(f"--out {out} should be a file name that ends in .npz.")

    from bci_online.recordings import read_recording
    from bci_online.report.text import describe_model
    from calibration import personal

    recordings = (read_recording(file, options) for file in files)
    model = personal.calibrate(
        recordings, settings.decoder, channels=split_names(channels), notify=warn
    )
    model.save(out)
    print(describe_model(model))
    print(f"Saved {out}")
    if report:
        from bci_online.report.model_page import write_model_page

        write_model_page(model, report)
        print(f"Saved {report}")
