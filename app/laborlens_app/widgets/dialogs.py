"""Every question and message that interrupts the user."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from laborlens.runtime.paths import is_there

DATA_FILES = (
    "Data files (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.dta *.sav *.zsav *.por *.sas7bdat *.xpt "
    "*.parquet *.parq *.pq *.rds *.gz *.bz2 *.xz *.zip);;All files (*)"
)
PROJECT_FILES = "LaborLens projects (*.laborlens *.toml);;All files (*)"
PROJECT_KINDS = {".laborlens": "LaborLens project", ".toml": "Specification alone, without results"}


def _folder() -> Path:
    return Path(str(QSettings().value("folder", Path.home())))


def _remembered(name: str) -> Path | None:
    if name:
        QSettings().setValue("folder", str(Path(name).parent))
    return Path(name) if name else None


def choose_file(parent: QWidget, title: str, kinds: str) -> Path | None:
    return _remembered(QFileDialog.getOpenFileName(parent, title, str(_folder()), kinds)[0])


def choose_destination(
    parent: QWidget, title: str, name: str, kinds: dict[str, str], folder: Path | None = None
) -> Path | None:
    """`kinds` has a description for each suffix, the usual one first. The answer has one of those suffixes."""
    filters = {f"{description} (*{suffix})": suffix for suffix, description in kinds.items()}
    safe = "".join(" " if letter in '<>:"/\\|?*' else letter for letter in name).strip()[:100] or "Untitled"
    suggestion = (folder or _folder()) / f"{safe}{next(iter(kinds))}"
    chosen, kind = QFileDialog.getSaveFileName(parent, title, str(suggestion), ";;".join(filters))
    path = _remembered(chosen)
    if path is None or path.suffix.lower() in kinds:
        return path
    path = path.with_name(path.name + filters.get(kind, next(iter(kinds))))
    declined = is_there(path) and ask(parent, f"“{path.name}” exists. Replace it?", ("Replace", "Cancel")) != "Replace"
    return None if declined else path


def _box(parent: QWidget | None, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "LaborLens", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return box


def tell(parent: QWidget | None, text: str, problem: bool = True) -> None:
    box = _box(parent, QMessageBox.Icon.Warning if problem else QMessageBox.Icon.Information, text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def offer(parent: QWidget, text: str, remedy: str, action: Callable[[], object]) -> None:
    """Tell of a problem, with a button for its remedy."""
    box = _box(parent, QMessageBox.Icon.Warning, text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    button = box.addButton(remedy, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(button)
    box.addButton(QMessageBox.StandardButton.Cancel)
    # The remedy may open a dialog of its own, so this one goes first.
    button.clicked.connect(lambda: QTimer.singleShot(0, parent, action))
    box.open()


def ask(parent: QWidget, text: str, answers: Sequence[str]) -> str:
    """The first answer is the default. The last is the harmless one, which Escape gives."""
    box = _box(parent, QMessageBox.Icon.Question, text)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((answer for answer, button in zip(answers, buttons, strict=True) if button is clicked), answers[-1])
