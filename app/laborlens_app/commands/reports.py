"""The brief, the annex and the workbook of a run that has no window."""

import threading

from laborlens.reporting.prose import voice_for
from laborlens.runtime.errors import InputError
from laborlens.study.folder import standard_reports
from laborlens.study.release import Released
from laborlens_app.commands.screen import require_qt


def require_reports() -> None:
    """Asked before the estimation, which may be long."""
    if threading.current_thread() is not threading.main_thread():
        raise InputError("Reports can only be drawn on the main thread. Call laborlens.run there, or without report.")
    require_qt(needs_screen=False)


def draw_reports(run: Released) -> dict[str, bytes]:
    """Each file by its name. Qt draws the charts and the PDF, so it is imported only here."""
    from PySide6.QtWidgets import QApplication

    from laborlens_app.export.report_files import ReportFiles

    # Not the window's own set-up, which would take the garbage collector from a script that calls this.
    if QApplication.instance() is None:
        QApplication([])
    files = ReportFiles(run, voice_for(run.project))
    list(files.draw_charts())
    return {path.name: content for path, content in files.contents(standard_reports()).items()}
