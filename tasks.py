"""Everyday commands. They need only Python 3.11 or later, and install the rest into .venv.

python tasks.py book   build the book, and say where its index.html is
python tasks.py lab    open the chapters in JupyterLab
python tasks.py test   run the tests

Further arguments go to `mortlib book`, `mortlib lab` or pytest.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
#: What each task installs, and the module that it runs.
TASKS = {
    "book": (".", ["mortlib", "book"]),
    "lab": (".[lab]", ["mortlib", "lab"]),
    "test": (".[dev]", ["pytest"]),
}


def run(*arguments):
    return subprocess.call([str(PYTHON), "-m", *arguments], cwd=ROOT)


def install(requirement):
    """Install once, and again whenever the dependencies change or the folder moves."""
    state = f"{ROOT} {requirement}".encode() + (ROOT / "pyproject.toml").read_bytes()
    stamp = VENV / f"installed-{hashlib.sha256(state).hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Installing into {VENV}. The first time, this takes a few minutes.", flush=True)
    if not PYTHON.exists() or not any(VENV.glob("installed-*")):
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    if run("pip", "install", "--quiet", "--disable-pip-version-check", "--editable", requirement):
        sys.exit("The installation failed: see pip's message above.")
    stamp.touch()


def main(task=None, *arguments):
    if task not in TASKS:
        print(__doc__)
        return 0 if task in (None, "-h", "--help") else 2
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may be asked to run this file)
        return f"mortlib needs Python 3.11 or later; this is {sys.version.split()[0]}."
    requirement, command = TASKS[task]
    try:
        install(requirement)
        return run(*command, *arguments)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
