"""Install what is needed, then run lint, types and tests. Arguments go to pytest."""

import subprocess
import sys

from environment import PROGRAMS, ROOT, install

CHECKS = [
    ["ruff", "check"],
    ["ruff", "format", "--check"],
    ["lint-imports"],
    ["mypy"],
    ["pytest", "-q", "-n", "4", "--dist", "loadfile", *sys.argv[1:]],
]

if __name__ == "__main__":
    install(dev=True)
    failed = []
    for program, *arguments in CHECKS:
        print("$", program, *arguments, flush=True)
        if subprocess.run([str(PROGRAMS / program), *arguments], cwd=ROOT).returncode:
            failed.append(program)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
