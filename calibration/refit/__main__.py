"""The process that fits a session's decoders. It ends when its input closes."""

import os
import sys

NICENESS = 5


def main() -> None:
    if hasattr(os, "nice"):  # before the imports, which would compete with the session's start
        os.nice(max(NICENESS - os.nice(0), 0))  # it may have inherited a raised priority
    results = sys.stdout.buffer
    sys.stdout = sys.stderr  # what a plug-in prints is no result

    from bci_online.session.coadaptation.jobs import RefitJob
    from calibration.refit.fitting import refit
    from calibration.warm_up import warm_up

    warm_up()
    for line in sys.stdin.buffer:
        results.write(refit(RefitJob.from_line(line)).as_line())
        results.flush()


if __name__ == "__main__":
    main()
