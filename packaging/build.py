"""Builds the standalone program for this system into dist/."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

if __name__ == "__main__":
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", "packaging/laborlens.spec"]
    sys.exit(subprocess.run(command, cwd=ROOT, check=False).returncode)
