"""Parquet and R files in the window."""

from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from laborlens.data.readers.source import PACKAGE_SUFFIXES
from laborlens_app.widgets import dialogs

FILES = Path(__file__).parents[2] / "fixtures" / "formats"


def drop(user, path):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(path))])
    user.window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, content, Qt.MouseButton.LeftButton, Qt.KeyboardModifier(0))
    )
    user.settle()


@pytest.mark.parametrize("name", ["row-names.parquet", "row-names.rds"])
def test_a_dropped_file_goes_through_the_guide(user, name):
    drop(user, FILES / name)
    user.click("Skip: set it up by hand")
    assert list(user.document.dataset.frame["hours"]) == [0, 37.5]


def test_the_guide_says_how_to_convert_a_workspace(user):
    drop(user, FILES / "workspace.RData")
    assert 'print(load("workspace.RData"))' in user.texts()


def test_the_file_dialog_offers_every_package():
    offered = dialogs.DATA_FILES.split(")")[0].split()
    assert all(f"*{suffix}" in offered for suffix in PACKAGE_SUFFIXES)
