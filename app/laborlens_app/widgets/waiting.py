"""Waits for a drive while the window goes on painting, and lets the user give up."""

from collections.abc import Callable
from concurrent.futures import wait

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressDialog, QWidget

from laborlens.runtime.progress import Cancelled
from laborlens_app.state.errand import Result, errand
from laborlens_app.widgets.basics import label

# So short a pause needs no dialog.
PATIENCE_SECONDS = 0.5
_POLL_MS = 20


def wait_for(parent: QWidget, text: str, work: Callable[[], Result]) -> Result:
    """Gives what the work returns or raises. Raises Cancelled if the user stops waiting, while the work goes on."""
    future = errand(work)
    if not wait([future], PATIENCE_SECONDS).done:
        dialog = QProgressDialog("", "Stop waiting", 0, 0, parent)
        dialog.setWindowTitle("LaborLens")
        dialog.setLabel(label(text, wrap=False))
        timer = QTimer(dialog, interval=_POLL_MS)
        timer.timeout.connect(lambda: dialog.accept() if future.done() else None)
        timer.start()
        dialog.exec()
        timer.stop()
        dialog.deleteLater()
    if not future.done():
        raise Cancelled
    return future.result()
