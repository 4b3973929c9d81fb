"""Saves an open project so that nobody's work is replaced in silence, and says who else has it open."""

import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from laborlens.runtime.errors import Finding, InputError
from laborlens.runtime.files import is_among
from laborlens.runtime.paths import is_there
from laborlens.runtime.progress import Cancelled
from laborlens_app.shell.workspace import Workspace
from laborlens_app.state.document import Document
from laborlens_app.state.locks import Holder, Lookout, user_name
from laborlens_app.state.presence import Presence
from laborlens_app.state.versions import ABSENT, Overtaken, explained, free_name, version_of, write_over
from laborlens_app.widgets import dialogs
from laborlens_app.widgets.waiting import wait_for

_COPY = "Save a copy…"
_REPLACE = "Replace it"
_RESTORE = "Save here again"
_CHOICE = (
    "Save a copy to keep your work apart. If you replace the file, the version that is there now is kept beside it."
)


class _Place(NamedTuple):
    """What is at a path just now. `is_origin` if it is the file that the document came from."""

    version: str
    holders: list[Holder]
    is_origin: bool
    has_folder: bool


def _look(document: Document, lookout: Lookout) -> _Place:
    path = lookout.project
    document.require_not_data(path)
    origin = document.path
    with explained(path):
        version = version_of(path)
    is_origin = path == origin
    # The origin may be on a drive that has gone, so it is called on only if it could be this file by another path.
    if origin and not is_origin and version != ABSENT and origin.name.lower() == path.name.lower():
        is_origin = is_among(path, [origin])
    return _Place(version, lookout.holders(), is_origin, is_there(path.parent))


def _who(holders: Sequence[Holder], path: Path) -> str:
    return " ".join(dict.fromkeys(holder.sentence(path.name) for holder in holders))


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(filter(None, texts))


class Saving(QObject):
    """`saved` carries the words for the status bar."""

    saved = Signal(str)

    def __init__(self, workspace: Workspace, presence: Presence) -> None:
        super().__init__(workspace)
        self.busy = False
        self._workspace = workspace
        self._document = workspace.document
        self._presence = presence
        presence.changed.connect(self._show_holders)
        workspace.copy_wanted.connect(self.save_copy)

    def _show_holders(self) -> None:
        path = self._document.path
        holders = self._presence.holders
        findings = []
        if path and holders:
            text = f"{_who(holders, path)} Whoever saves second is offered a copy."
            findings.append(Finding(text, (), "warning"))
        self._workspace.colleagues.show_findings(findings)

    def save(self, choose: bool = False, closing: bool = False) -> bool:
        """Whether the project was saved. A project from a .toml file is saved whole under a new name."""
        document = self._document
        path = document.path
        if choose or path is None or (path.suffix.lower() == ".toml" and document.runs):
            path = self._choose(None)
        return self._save_to(path, closing)

    def save_copy(self) -> bool:
        self._workspace.finish_typing()
        path = self._document.path
        return self._save_to(self._choose_copy(path) if path else None)

    def may_leave(self) -> bool:
        """For a project without changes. Version 1.0.0 overwrites unasked, so only this window may have the work."""
        document = self._document
        path = document.path
        if path is None or not document.saved_here:
            return True
        try:
            version = wait_for(self._workspace, f"Checking “{path.name}”…", partial(version_of, path))
        except (OSError, Cancelled):
            return True
        if version in (document.version, ABSENT):
            return True
        question = _paragraphs(
            f"“{path.name}” has been changed by someone else since you saved it, and may no longer hold your work.",
            _who(self._presence.holders, path),
            "Save a copy to keep the project as you have it here.",
        )
        answer = dialogs.ask(self._workspace, question, (_COPY, "Close without a copy", "Cancel"))
        return self.save_copy() if answer == _COPY else answer != "Cancel"

    def _choose(self, folder: Path | None) -> Path | None:
        document = self._document
        name = document.path.stem if document.path else document.project.title
        return dialogs.choose_destination(self._workspace, "Save the project", name, dialogs.PROJECT_KINDS, folder)

    def _choose_copy(self, path: Path) -> Path | None:
        """A specification stays one for as long as there are no runs to lose."""
        suffix = ".toml" if path.suffix.lower() == ".toml" and not self._document.runs else ".laborlens"
        kinds = {suffix: dialogs.PROJECT_KINDS[suffix], **dialogs.PROJECT_KINDS}
        try:
            propose = partial(free_name, path.with_suffix(suffix), user_name().replace("\\", " ").replace("/", " "))
            copy = wait_for(self._workspace, "Looking for a free name…", propose)
        except Cancelled:
            return self._choose(Path.home())
        return dialogs.choose_destination(self._workspace, "Save a copy", copy.stem, kinds, copy.parent)

    def _save_to(self, path: Path | None, closing: bool = False) -> bool:
        self.busy = True
        try:
            return self._negotiate(path, closing)
        except InputError as error:
            self._offer_another_place(str(error))
        except Cancelled:
            self._offer_another_place("The drive did not answer, so the project is not saved.")
        finally:
            self.busy = False
        return False

    def _negotiate(self, path: Path | None, closing: bool) -> bool:
        """Look, ask if need be, and write. A copy's path is looked at in turn, and so is one that changed meanwhile."""
        overtaken = None
        while path is not None:
            lookout = self._presence.lookout(path)
            known = self._presence.holders
            place = wait_for(self._workspace, f"Checking “{path.name}”…", partial(_look, self._document, lookout))
            if path == self._document.path:
                self._presence.enter(lookout, place.holders)
            answer = self._ask(path, place, path == overtaken)
            if answer == "Cancel":
                break
            if answer == _COPY:
                path = self._choose_copy(path)
                continue
            try:
                self._write(lookout, place, keep=answer == _REPLACE)
            except Overtaken:
                overtaken = path
                continue
            if closing and not answer and not set(place.holders) <= set(known):
                # The notice would go with the project before it could be read.
                dialogs.ask(self._workspace, f"Your work is saved. {_who(place.holders, path)}", ("OK",))
            return True
        return False

    def _ask(self, path: Path, place: _Place, overtaken: bool) -> str:
        """The user's answer, or nothing if the save can harm nobody."""
        expected = self._document.version
        if place.version == ABSENT:
            if not place.is_origin or not place.has_folder:
                return ""
            question = (
                f"“{path.name}” is no longer in “{path.parent}”. It has been moved, renamed or deleted, "
                "and colleagues may be working on it elsewhere."
            )
            return dialogs.ask(self._workspace, question, (_COPY, _RESTORE, "Cancel"))
        if place.is_origin and not expected:
            reason = f"LaborLens cannot tell whether “{path.name}” has changed since this work was begun."
        elif overtaken or (place.is_origin and place.version != expected):
            reason = f"“{path.name}” has been changed by someone else, or in another window, while you worked."
        elif place.holders and not place.is_origin:
            reason = f"“{path.name}” is in use."
        else:
            return ""
        question = _paragraphs(reason, _who(place.holders, path), _CHOICE)
        return dialogs.ask(self._workspace, question, (_COPY, _REPLACE, "Cancel"))

    def _write(self, lookout: Lookout, place: _Place, keep: bool) -> None:
        path = lookout.project
        # Results may arrive while the drive is busy, and those are not saved.
        project = self._document.project
        runs = list(self._document.runs)
        given_up = threading.Event()
        write = partial(write_over, path, place.version, project, runs, keep, given_up)
        try:
            written = wait_for(self._workspace, f"Saving “{path.name}”…", write)
        finally:
            given_up.set()
        self._document.note_saved(path, written.version, project, runs)
        self._presence.enter(lookout, place.holders)
        self._show_holders()
        kept = f". The version that it replaced is kept as {written.kept.name}" if written.kept else ""
        self.saved.emit(f"Saved {path.name}{kept}")

    def _offer_another_place(self, problem: str) -> None:
        self._workspace.autosave.write_now()
        text = _paragraphs(problem, "Your work is still open here, and can be saved in another place.")
        # The folder of the last dialog may be on the drive that has gone.
        dialogs.offer(self._workspace, text, "Save elsewhere…", lambda: self._save_to(self._choose(Path.home())))
