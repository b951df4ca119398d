"""Run `bci-online` from a checkout, installing it first if need be: `run.py demo`."""

import signal
import subprocess
import sys

from environment import PROGRAMS, install

if __name__ == "__main__":
    install(dev=False)
    command = subprocess.Popen([str(PROGRAMS / "bci-online"), *sys.argv[1:]])
    # Ctrl-C reaches the command too, which needs time to close its recording.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: command.terminate())
    sys.exit(command.wait())
