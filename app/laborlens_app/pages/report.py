"""The Report page: one click for the brief, the technical annex and the workbook."""

from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QTimer

from laborlens.reporting.items import Section
from laborlens.runtime.errors import InputError, listing, quoted
from laborlens.runtime.files import require_writable
from laborlens.runtime.paths import is_there
from laborlens.runtime.progress import Progress
from laborlens.study.brief import build_brief
from laborlens.study.folder import ReportPaths
from laborlens.study.output import write_probabilities
from laborlens.study.release import Released, released
from laborlens.study.report import summary_of
from laborlens_app.export.brief_preview import BriefPreview
from laborlens_app.export.report_files import ReportFiles
from laborlens_app.pages.page import Context
from laborlens_app.pages.result_page import ResultPage
from laborlens_app.state.steps import Step
from laborlens_app.widgets import dialogs, kinds
from laborlens_app.widgets.basics import button, card, column, label, row, set_tone
from laborlens_app.widgets.form import Form

_SAVE = "Save brief, annex and workbook…"
_REPORTS = {
    ".pdf": "PDF, with Word and Excel files beside it",
    ".html": "Web pages, with Word and Excel files beside them",
}
_MICRODATA = (
    "This file has a line for each person, with her id and her predicted probabilities. It is microdata, and has no "
    "disclosure control. Keep it where the data are kept."
)


class ReportPage(ResultPage):
    def __init__(self, context: Context, step: Step) -> None:
        purpose = "A brief for the minister's office, and an annex on how its figures were reached."
        super().__init__(context, step, purpose, results_first=False)
        self.preview = BriefPreview()
        self.tabs.addTab(self.preview, "Brief")
        self.save = button(
            _SAVE,
            self.save_report,
            "The brief in Word, the brief and the annex as PDF or web pages, and every table in Excel.",
            primary=True,
        )
        self.persons = button("Export person-level results…", self.export_persons, _MICRODATA)
        form = Form(self.document)
        self.outcome = label()
        tip = "What rests on fewer persons than this is suppressed in everything that is copied or exported."
        form.add("Least persons in a cell", ("report", "least_persons"), kinds.Number(whole=True), tip).setMaximumWidth(
            70
        )
        self.outcome.hide()
        self._drawing = False
        self.lay_out(
            card("", column(row(self.save, form, None, self.only("states", self.persons), spacing=20), self.outcome)),
            (self.tabs, 1),
        )
        context.jobs.worker.activity.connect(self._enable)

    def _released(self) -> Released | None:
        run = self.document.run
        return released(run, self.document.project.report.least_persons) if run else None

    def sections(self) -> list[Section]:
        run = self._released()
        return [summary_of(run).model_copy(update={"title": "Summary of the annex", "findings": ()})] if run else []

    def update_content(self) -> None:
        super().update_content()
        run = self._released()
        if run is None:
            self.preview.show_brief(None)
        else:
            voice = kinds.local_voice(self.document.project)
            self.preview.show_brief(build_brief(run, voice, self.document.marking), voice)
        self._enable()

    def _enable(self) -> None:
        run = self.document.run
        live = self.context.jobs.worker.live
        busy = self._drawing or bool(live.keys() & {"estimate", "simulate", "intervals", "export"})
        behind = (
            run is not None and not self.document.why_outdated(run) and bool(run.stale_parts(self.document.project))
        )
        self.save.setEnabled(run is not None and not busy and not behind)
        self.save.setText("Waiting for the figures…" if busy and run else _SAVE)
        self.persons.setEnabled(self.context.jobs.fitted_model() is not None and not busy and not behind)

    def save_report(self) -> None:
        """The annex takes the name that the user chooses, and the other files are named after it."""
        run = self._released()
        marking = self.document.marking
        annex = dialogs.choose_destination(self, "Save the report", self.document.project.title, _REPORTS)
        if run is None or annex is None:
            return
        brief = annex.with_stem(f"{annex.stem}-brief")
        paths = ReportPaths([brief.with_suffix(".docx"), brief], [annex, annex.with_suffix(".xlsx")])
        everything = [*paths.briefs, *paths.reports]
        if self._spares_the_data(everything) and self._may_replace([path for path in everything if path != annex]):
            files = ReportFiles(run, kinds.local_voice(self.document.project), marking)
            self._draw_next(files.draw_charts(), lambda: self._write(lambda progress: files.write(paths), everything))

    def _may_replace(self, paths: list[Path]) -> bool:
        names = [path.name for path in paths if is_there(path)]
        if not names:
            return True
        question = "exists already. Replace it?" if len(names) == 1 else "exist already. Replace them?"
        return dialogs.ask(self, f"{quoted(names)} {question}", ("Replace", "Cancel")) == "Replace"

    def _spares_the_data(self, paths: list[Path]) -> bool:
        try:
            self.document.require_not_data(*paths)
        except InputError as error:
            dialogs.tell(self, str(error))
            return False
        return True

    def _draw_next(self, drawing: Iterator[str], then: Callable[[], None]) -> None:
        """Charts must be drawn on this thread, so it is one for each turn of the event loop."""
        self._drawing = False
        stage = next(drawing, None)
        if stage is None:
            then()
            return
        self._drawing = True
        set_tone(self.outcome, stage, "muted")
        QTimer.singleShot(1, self, lambda: self._draw_next(drawing, then))
        self._enable()

    def _write(self, work: Callable[[Progress], None], paths: list[Path]) -> None:
        def failed(error: InputError) -> None:
            set_tone(self.outcome, str(error), "error")

        def done(_: object) -> None:
            set_tone(self.outcome, f"Saved {listing(path.name for path in paths)} in {paths[0].parent}.", "good")

        set_tone(self.outcome, "", "")
        self.context.jobs.worker.start("export", work, done, failed, f"Writing {paths[0].name}")

    def export_persons(self) -> None:
        run = self.document.run
        fitted = self.context.jobs.fitted_model()
        if run is None or fitted is None or dialogs.ask(self, _MICRODATA, ("Export", "Cancel")) != "Export":
            return
        path = dialogs.choose_destination(self, "Export person-level results", "probabilities", {".csv": "CSV"})
        if path and self._spares_the_data([path]):

            def work(progress: Progress) -> None:
                require_writable([path])  # The model may have to be built again first.
                write_probabilities(fitted(progress), run, path, progress)

            self._write(work, [path])
