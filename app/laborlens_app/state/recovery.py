"""Copies of unsaved projects, which outlive a crash. It imports no heavy module."""

import json
import os
import shutil
import threading
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile

from laborlens.runtime.files import make_folder, write_atomically
from laborlens.runtime.folders import user_folder
from laborlens.runtime.paths import is_gone, is_there


class RecoveryCopy:
    """One open project's copy. A lock file tells a running program's copy from one that a crash left behind."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or user_folder("recovery") / os.urandom(8).hex()
        self.path = self.folder / "project.laborlens"
        self._about = self.folder / "about.json"
        self._claim = QLockFile(f"{self.folder}.lock")
        self._claim.setStaleLockTime(0)  # Stale when its process has gone, however young or old it is.
        self.claimed = self._claim.tryLock(0)
        self._writing = threading.Lock()
        self._generation = 0

    def writer(self, title: str, origin: Path | None, version: str, save: Callable[[Path], None]) -> Callable[[], None]:
        """The writing, for any thread. It does nothing if the copy has been cleared in the meantime."""
        generation = self._generation
        about = json.dumps({"title": title, "origin": str(origin or ""), "version": version})

        def write() -> None:
            with self._writing:
                if generation == self._generation:
                    make_folder(self.folder)
                    write_atomically(self._about, about.encode())
                    save(self.path)

        return write

    def clear(self) -> None:
        with self._writing:
            self._generation += 1
            shutil.rmtree(self.folder, ignore_errors=True)

    def release(self) -> None:
        self._claim.unlock()

    def _noted(self, name: str) -> str:
        try:
            return str(json.loads(self._about.read_bytes())[name])
        except (OSError, ValueError, LookupError, TypeError):
            return ""

    @property
    def origin(self) -> Path | None:
        return Path(name) if (name := self._noted("origin")) else None

    @property
    def version(self) -> str:
        """What the origin held when the work began. Copies made by 1.0.0 do not say."""
        return self._noted("version")

    @property
    def question(self) -> str:
        written = datetime.fromtimestamp(self.path.stat().st_mtime)
        return (
            f"LaborLens closed unexpectedly while “{self._noted('title') or 'a project'}” had unsaved work. "
            f"A copy was kept on {written:%Y-%m-%d at %H:%M}."
        )


def abandoned_copies() -> Iterator[RecoveryCopy]:
    """The newest first. Each is claimed, so that no other window offers it too."""
    try:
        folders = sorted(filter(Path.is_dir, user_folder("recovery").iterdir()), key=os.path.getmtime, reverse=True)
    except OSError:  # A user's folder may be on a drive that is away. The copies wait for the next start.
        return
    for folder in folders:
        copy = RecoveryCopy(folder)
        if copy.claimed and is_there(copy.path):
            yield copy
        elif copy.claimed:
            if is_gone(copy.path):
                copy.clear()
            copy.release()
