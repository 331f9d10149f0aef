"""Set up `.venv` if need be, then run the checks or weathergen itself.

python start.py test [PYTEST ARGUMENT...]     lint, types, layers and tests
python start.py demo                          or any other weathergen command
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def call(program: str, *arguments: str, folder: Path | None = ROOT) -> None:
    if status := subprocess.call([PROGRAMS / program, *arguments], cwd=folder):
        sys.exit(status)


def install(requirement: str) -> None:
    """Install once for each state of pyproject.toml."""
    state = hashlib.sha256(requirement.encode() + (ROOT / "pyproject.toml").read_bytes())
    stamp = ENVIRONMENT / f"installed-{state.hexdigest()[:12]}"
    if not stamp.exists():
        print(f"Installing into {ENVIRONMENT}; this takes a few minutes, once.", file=sys.stderr)
        venv.create(ENVIRONMENT, with_pip=True)
        call("python", "-m", "pip", "install", "--quiet", "--editable", requirement)
        stamp.touch()


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036  this script runs before pip can say so
        sys.exit("weathergen needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install(".[test]")
        call("ruff", "check")
        call("ruff", "format", "--check")
        call("mypy")
        call("lint-imports")
        call("pytest", "--numprocesses", "auto", *arguments[1:])
    else:
        install(".")
        call("weathergen", *arguments, folder=None)


if __name__ == "__main__":
    main(sys.argv[1:])
