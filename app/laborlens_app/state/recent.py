"""The projects that were opened or saved last."""

import json
import os
from pathlib import Path

from PySide6.QtCore import QSettings

_MOST = 8


def recent_projects() -> list[Path]:
    try:
        return [Path(name) for name in json.loads(str(QSettings().value("recent", "[]")))]
    except (ValueError, TypeError):
        return []


def remember_project(path: Path, keep: bool = True) -> None:
    path = Path(os.path.normpath(path.absolute()))  # Resolving it would wait for a drive that has gone.
    paths = [other for other in recent_projects() if other != path]
    if keep:
        paths.insert(0, path)
    QSettings().setValue("recent", json.dumps([str(entry) for entry in paths[:_MOST]]))
