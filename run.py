"""Sets LaborLens up in its own virtual environment, then runs it.

python run.py [ARGUMENTS]        opens the window; arguments go to `laborlens`
python run.py test [ARGUMENTS]   runs the tests; arguments go to pytest
python run.py setup              only installs, with the tools for linting and building
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: list[str]) -> None:
    """Does nothing where these extras are already installed from the same project files."""
    settings = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(settings + bytes(ROOT)).hexdigest()
    stamps = [ENVIRONMENT / f"installed-{name}" for name in ("laborlens", *extras)]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text() == digest for stamp in stamps):
        return
    print("Installing LaborLens into .venv. This takes a few minutes the first time.", file=sys.stderr)
    if not (ENVIRONMENT / "installed-laborlens").exists() or not PYTHON.exists():
        try:
            venv.create(ENVIRONMENT, with_pip=True, clear=True)
        except (OSError, subprocess.CalledProcessError, SystemExit):
            sys.exit("Could not make a virtual environment. On Debian or Ubuntu: sudo apt-get install python3-venv")
    target = f".[{','.join(extras)}]" if extras else "."
    command = [str(PYTHON), "-m", "pip", "install", "-q", "-c", "constraints.txt", "-e", target]
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode:
        sys.exit("The installation failed; see pip's message above. It needs a connection to a Python package index.")
    for stamp in stamps:
        stamp.write_text(digest)


def provide_qt_libraries() -> None:
    sys.path[:0] = [str(ROOT / "engine"), str(ROOT / "app")]
    from laborlens_app.commands import screen

    packages = screen.missing_packages(screen.BASE_LIBRARIES | screen.X11_LIBRARIES)
    if packages and not screen.install_packages([*packages, "fonts-dejavu-core"]):
        print(f"The window needs system libraries. Run: sudo apt-get install {' '.join(packages)}", file=sys.stderr)


def main(arguments: list[str]) -> int:
    if not (3, 11) <= sys.version_info < (3, 14):
        sys.exit("LaborLens needs Python 3.11, 3.12 or 3.13. Install one from python.org, and run this again with it.")
    command = arguments[0] if arguments else ""
    install({"test": ["test"], "setup": ["test", "lint", "build"]}.get(command, []))
    provide_qt_libraries()
    if command == "setup":
        return 0
    if command == "test":
        return subprocess.run([str(PYTHON), "-m", "pytest", *arguments[1:]], cwd=ROOT, check=False).returncode
    return subprocess.run([str(PYTHON), "-m", "laborlens_app", *arguments], check=False).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
