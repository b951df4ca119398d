import os
from pathlib import Path

import pytest

# Set before NumPy, liblsl and pygame load, here and in every command that a test starts.
os.environ["LSLAPICFG"] = str(Path(__file__).parent / "lsl_loopback.cfg")
os.environ["SDL_VIDEODRIVER"] = os.environ["SDL_AUDIODRIVER"] = "dummy"
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from hypothesis import settings

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if "BCI_ONLINE_DATA" not in os.environ:
        pytest.skip("needs real recordings: set BCI_ONLINE_DATA (see docs/contributing.md)")
    return Path(os.environ["BCI_ONLINE_DATA"])


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command in this process; returns its exit code and all that it printed."""
    from bci_online.cli.app import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["bci-online", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run
