"""The advisory lock: a small file beside a project for each window that has it open. It informs, and never blocks.

One QLockFile would not do on a share. It has one holder, so the first analyst would never hear of the second, and it
judges another computer's lock by comparing clocks.
"""

import getpass
import json
import os
import platform
import re
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile

from laborlens.runtime.folders import user_folder
from laborlens.runtime.paths import full_path, system_path

# A lock that has not been renewed for so long, by the clock of whoever watches it, is stale.
STALE_SECONDS = 45.0
# Clocks differ, but rarely by a day. If they do, the lock is reported once it is seen to be renewed.
_ANCIENT_SECONDS = 24 * 3600
_MOST_BYTES = 2000


def user_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "Someone"


def computer_name() -> str:
    return platform.node() or "another computer"


@dataclass(frozen=True)
class Holder:
    token: str
    user: str
    computer: str
    since: datetime

    def sentence(self, name: str) -> str:
        is_today = self.since.date() == datetime.now().date()
        since = f"{self.since:%H:%M}" if is_today else f"{self.since:%Y-%m-%d at %H:%M}"
        if (self.user, self.computer) == (user_name(), computer_name()):
            return f"You have had “{name}” open in another window since {since}."
        return f"{self.user} has had “{name}” open on {self.computer} since {since}."


class _Sighting(NamedTuple):
    content: bytes
    holder: Holder | None
    first_seen: float
    is_ancient: bool


def _prefix(project: Path) -> str:
    """The checksum tells long names apart, which must be cut to leave room."""
    name = os.path.normcase(project.name)
    return f".{name[:40]}.{zlib.crc32(os.fsencode(name)):08x}."


def _sign_of_life(token: str) -> QLockFile:
    """Held on the user's own disk, where Qt can tell at once that a process has gone."""
    sign = QLockFile(str(user_folder("recovery") / f"open-{token}.lock"))
    sign.setStaleLockTime(0)
    return sign


def _has_crashed_here(token: str) -> bool:
    sign = _sign_of_life(token)
    if not (Path(sign.fileName()).exists() and sign.tryLock(0)):
        return False
    sign.unlock()
    return True


def _holder_in(content: bytes, token: str) -> Holder | None:
    try:
        values = json.loads(content)
        return Holder(token, values["user"][:60], values["computer"][:60], datetime.fromtimestamp(values["since"]))
    except (ValueError, LookupError, TypeError, OverflowError, OSError):
        return None


class Lock:
    """This window's lock. Every method may wait for the drive, and none raises: a read-only folder gets no lock."""

    def __init__(self, project: Path, token: str) -> None:
        self._project = project
        self._token = token
        self._since = time.time()
        self._renewals = 0
        self._file: Path | None = None
        self._sign: QLockFile | None = None

    def renew(self) -> None:
        self._renewals += 1
        values = {"user": user_name(), "computer": computer_name(), "since": self._since, "renewals": self._renewals}
        with suppress(OSError):
            if self._sign is None:
                self._sign = _sign_of_life(self._token)
                self._sign.tryLock(0)
            if self._file is None:
                project = full_path(self._project)
                self._file = system_path(project.with_name(f"{_prefix(project)}{self._token}.lock"))
            self._file.write_bytes(json.dumps(values).encode())

    def release(self) -> None:
        if self._file:
            with suppress(OSError):
                self._file.unlink()
        if self._sign:
            self._sign.unlock()


class Lookout:
    """Watches the locks of other windows, and clears away the stale. Tokens that begin with `window` are its own."""

    def __init__(self, project: Path, window: str) -> None:
        self.project = project
        self._window = window
        self._sightings: dict[str, _Sighting] = {}

    def holders(self) -> list[Holder]:
        """The longest there first. It may wait for the drive, and finds nobody on one that has gone."""
        try:
            project = full_path(self.project)
            pattern = re.compile(re.escape(_prefix(project)) + r"([0-9a-f]{16})\.lock")
            names = [file.name for file in system_path(project.parent).iterdir()]
        except OSError:
            return []
        holders = []
        for match in filter(None, map(pattern.fullmatch, names)):
            if not match[1].startswith(self._window):
                with suppress(OSError):
                    holders.append(self._live_holder(system_path(project.with_name(match[0])), match[1]))
        return sorted(filter(None, holders), key=lambda holder: holder.since)

    def _live_holder(self, file: Path, token: str) -> Holder | None:
        with file.open("rb") as opened:
            content = opened.read(_MOST_BYTES)
        now = time.monotonic()
        sighting = self._sightings.get(token)
        if sighting is None:
            is_ancient = time.time() - file.stat().st_mtime > _ANCIENT_SECONDS
            sighting = _Sighting(content, _holder_in(content, token), now, is_ancient)
        elif content != sighting.content:
            # A lock that is caught in the middle of its renewal still has its holder.
            sighting = _Sighting(content, _holder_in(content, token) or sighting.holder, now, False)
        if _has_crashed_here(token):
            sighting = sighting._replace(first_seen=now - STALE_SECONDS - 1)
        self._sightings[token] = sighting
        if now - sighting.first_seen > STALE_SECONDS:
            file.unlink()  # A holder that was only asleep writes it again.
            return None
        return None if sighting.is_ancient else sighting.holder
