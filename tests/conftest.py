import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings


def _loopback_config():
    """LSL settings for 127.0.0.1, with ports that no other test worker or live session uses."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    ports = f"[ports]\nMulticastPort = {17000 + 100 * worker}\nBasePort = {17001 + 100 * worker}"
    settings = (Path(__file__).parent / "lsl_loopback.cfg").read_text()
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    Path(folder, "lsl_loopback.cfg").write_text(settings.replace("[ports]", ports))
    return str(Path(folder, "lsl_loopback.cfg"))


# Set before NumPy, liblsl and pygame load, here and in every command that a test starts.
os.environ["LSLAPICFG"] = _loopback_config()
os.environ["SDL_VIDEODRIVER"] = os.environ["SDL_AUDIODRIVER"] = "dummy"
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
# A live session leaves this priority as it is. With a raised one, it would starve other workers.
if hasattr(os, "nice") and os.nice(0) == 0:
    os.nice(1)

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

    # What is printed must not depend on how busy the machine is.
    monkeypatch.setattr("bci_online.progress.QUIET_SECONDS", float("inf"))

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["bci-online", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run


@pytest.fixture
def model_file(tmp_path):
    """A decoder of the simulated user, at 128 Hz on seven channels and EOG."""
    from tests.support.simulation import simulated_model

    simulated_model().save(tmp_path / "simulated.npz")
    return tmp_path / "simulated.npz"


@pytest.fixture
def run_on(cli, model_file, tmp_path):
    """`run --headless` on a test amplifier, into `tmp_path / "out"`; a session must verify."""
    from tests.support.amplifier import flags

    def run(amplifier, *arguments, trials=2, **settings):
        with amplifier:
            code, printed = cli(
                *("run", "--model", model_file, "--stream", amplifier.name, "--headless"),
                *("--runs", 1, "--trials", trials, "--seed", 0, "--out", tmp_path / "out"),
                *flags(**settings),
                *arguments,
            )
        if (tmp_path / "out").exists():
            assert cli("verify", tmp_path / "out")[0] == 0
        return code, printed

    return run


@pytest.fixture(scope="session")
def visit(tmp_path_factory):
    """The folder of a short, resumed visit. Copy it before changing it."""
    from tests.support.study_folder import record_visit

    return record_visit(tmp_path_factory.mktemp("visit"))
