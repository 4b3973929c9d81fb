"""A run's brief, technical annex and workbook, as files."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from laborlens.reporting.amounts import Voice
from laborlens.reporting.exports.brief_page import brief_html
from laborlens.reporting.exports.typesetting import TypeSize
from laborlens.reporting.exports.webpage import to_html
from laborlens.reporting.exports.workbook import to_workbook
from laborlens.runtime.files import file_set
from laborlens.study.brief import build_brief
from laborlens.study.folder import ReportPaths
from laborlens.study.release import Released
from laborlens.study.report import build_report, workbook_tables
from laborlens_app.export.annex_pdf import annex_pdf
from laborlens_app.export.brief_pdf import brief_pdf, fitting_size
from laborlens_app.export.chart_images import chart_png, small_chart_png


class ReportFiles:
    """First draw the charts, on the window's thread. Then `write` is safe on any thread."""

    def __init__(self, run: Released, voice: Voice, marking: str | None = None) -> None:
        self._run = run
        self.brief = build_brief(run, voice, marking)
        self.annex = build_report(run, marking, voice)
        self._brief_pictures: dict[str, bytes] = {}
        self._annex_pictures: dict[str, bytes] = {}

    def draw_charts(self) -> Iterator[str]:
        """Draws one for each step, and says how far it is."""
        total = len(self.brief.charts) + len(self.annex.charts)
        drawings = [(chart, small_chart_png, self._brief_pictures) for chart in self.brief.charts]
        drawings += [(chart, chart_png, self._annex_pictures) for chart in self.annex.charts]
        for number, (chart, draw, pictures) in enumerate(drawings, start=1):
            pictures[chart.key] = draw(chart, self.annex.marking, self.annex.voice)
            yield f"Drawing chart {number} of {total}…"

    def contents(self, paths: ReportPaths) -> dict[Path, bytes]:
        briefs = {path: self._brief_as(path.suffix.lower()) for path in paths.briefs}
        return briefs | {path: self._report_as(path.suffix.lower()) for path in paths.reports}

    def write(self, paths: ReportPaths) -> None:
        """All of them or none, so that a new brief never lies beside an old annex."""
        with file_set() as files:
            for path, content in self.contents(paths).items():
                files.write(path, content)

    @cached_property
    def _size(self) -> TypeSize:
        return fitting_size(self.brief, self._brief_pictures, compares=len(self._run.project.scenarios) > 1)

    def _brief_as(self, suffix: str) -> bytes:
        if suffix == ".docx":
            # Imported late, so that the window does not wait for it at every start.
            from laborlens.reporting.exports.word import to_word

            return to_word(self.brief, self._brief_pictures, self._size)
        if suffix == ".pdf":
            return brief_pdf(self.brief, self._brief_pictures, self._size)
        return brief_html(self.brief, self._brief_pictures).encode()

    def _report_as(self, suffix: str) -> bytes:
        if suffix == ".xlsx":
            return to_workbook(workbook_tables(self._run), self.annex.marking, self.annex.title)
        if suffix == ".pdf":
            return annex_pdf(self.annex, self._annex_pictures)
        return to_html(self.annex, self._annex_pictures).encode()
