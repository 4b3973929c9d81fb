"""The tab on which budgets go out to another tax model, and its answers come back."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from laborlens.project.outside import MICRODATA, OUTSIDE_COLUMNS, OUTSIDE_FILE, with_answers, with_observed_workers
from laborlens.runtime.errors import Finding, InputError, Key, counted
from laborlens.runtime.paths import full_path
from laborlens.study.budgets import write_budgets
from laborlens_app.pages.page import Context
from laborlens_app.widgets import dialogs, kinds
from laborlens_app.widgets.basics import button, card, column, label, row, set_tone, tooltip
from laborlens_app.widgets.form import Bound, Form
from laborlens_app.widgets.notices import Notices, notice

_EXPORT = (
    "For a tax model of your own, such as EUROMOD, OpenFisca or Tax-Calculator. The file has hours and earnings for "
    "each household, scenario and job state. Settle the data, states, wages and scenarios first. A scenario needs only "
    "a name, by which that model knows the reform."
)
_IMPORT = (
    "Have that model add two columns to the file: disposable_income (before fixed costs of working) and net_revenue. "
    "They then replace this project's tax schedules and rules, and workers have their observed wages."
)


class OutsideModelTab(Bound):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self.document = context.document
        self.jobs = context.jobs
        form = Form(self.document)
        tip = "What the other model must know about a household, such as its children, ages and region."
        form.add("Columns to include", OUTSIDE_COLUMNS, kinds.Choices(self.document.column_choices), tip)
        self._export = button("Export…", self.export, "Write the budgets to a CSV file.")
        self._import = button("Import…", self.choose_answers, "Choose the file with the other model's answers.")
        self._stop = button("Stop using it", self.stop_using, "Go back to this project's tax schedules and rules.")
        self._exported = label()
        self._exported.hide()
        self._file = label()
        self._problems = Notices(lambda finding: None)
        cards = (
            card("1. Export the budgets", label(_EXPORT, "muted"), form, row(self._export, (self._exported, 1), None)),
            card(
                "2. Import the answers",
                label(_IMPORT, "muted"),
                row(self._import, self._stop, (self._file, 1)),
                self._problems,
            ),
        )
        self.setLayout(column(notice(MICRODATA, "note"), *cards, None))

    def export(self) -> None:
        project = self.document.project
        dataset = self.document.dataset
        path = dialogs.choose_destination(self, "Export the budgets (microdata)", "budgets", {".csv": "CSV"})
        if path is None or dataset is None:
            return

        def done(rows: int) -> None:
            set_tone(self._exported, f"“{path.name}” has {counted(rows, 'row')}, and is microdata.", "good")

        def failed(error: InputError) -> None:
            set_tone(self._exported, str(error), "error")

        try:
            self.document.require_not_data(path)
        except InputError as error:
            failed(error)
            return
        set_tone(self._exported, "", "")
        self.jobs.worker.start(
            "export", lambda progress: write_budgets(project, dataset, path, progress), done, failed, "Exporting"
        )

    def choose_answers(self) -> None:
        if path := dialogs.choose_file(self, "Import the outside model's answers", dialogs.DATA_FILES):
            project = with_observed_workers(with_answers(self.document.project, str(full_path(path))))
            self.document.replace("Import an outside model's answers", project)
            self.jobs.notice_changed_file()

    def stop_using(self) -> None:
        self.document.replace("Stop using the outside model", with_answers(self.document.project, ""))

    def refresh(self, findings: Sequence[Finding]) -> list[Finding]:
        document = self.document
        file = document.project.budget.outside.file
        self._export.setEnabled(document.dataset is not None)
        self._stop.setEnabled(bool(file))
        self._file.setToolTip(tooltip(file))
        about_file = [finding for finding in findings if finding.key == OUTSIDE_FILE]
        about_scenarios = [finding for finding in document.findings if file and finding.key[:1] == ("scenarios",)]
        self._problems.show_findings([*about_file, *about_scenarios])
        name = Path(file).name
        if not file:
            set_tone(self._file, "No file. This project's own tax schedules and rules are used.", "muted")
        elif document.review is None or document.review.project is not document.project or document.review.errors:
            set_tone(self._file, f"“{name}”", "")
        else:
            set_tone(self._file, f"“{name}” answers every row that is asked for.", "good")
        return about_file

    def widget_for(self, key: Key) -> QWidget | None:
        return self._import if key in (OUTSIDE_FILE, OUTSIDE_FILE[:2]) else None
