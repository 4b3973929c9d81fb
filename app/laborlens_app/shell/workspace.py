"""An open project on screen: the side bar of steps, and the page of the chosen one."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtWidgets import QApplication, QListWidget, QListWidgetItem, QStackedWidget, QWidget

from laborlens.reporting.items import Chart, Table
from laborlens.runtime.errors import Key
from laborlens.study.run import SYNTHETIC
from laborlens.study.start.answers import Start
from laborlens_app.export.exporting import export_item
from laborlens_app.pages.data import DataPage
from laborlens_app.pages.elasticities import ElasticitiesPage
from laborlens_app.pages.estimate import EstimatePage
from laborlens_app.pages.fit import FitPage
from laborlens_app.pages.model import ModelPage
from laborlens_app.pages.page import Context, Page
from laborlens_app.pages.reforms import ReformsPage
from laborlens_app.pages.report import ReportPage
from laborlens_app.pages.robustness import RobustnessPage
from laborlens_app.pages.services import ServicesPage
from laborlens_app.pages.states import StatesPage
from laborlens_app.pages.taxes import TaxesPage
from laborlens_app.pages.wages import WagesPage
from laborlens_app.shell.step_icons import step_icons
from laborlens_app.state.autosave import Autosave
from laborlens_app.state.document import Document
from laborlens_app.state.jobs import Jobs
from laborlens_app.state.recovery import RecoveryCopy
from laborlens_app.state.steps import STEPS, Step, standing, step_holding, steps_of
from laborlens_app.state.worker import Worker
from laborlens_app.widgets import dialogs
from laborlens_app.widgets.assumptions import AssumptionsDialog
from laborlens_app.widgets.basics import button, column, heading, label, row
from laborlens_app.widgets.notices import Notices
from laborlens_app.widgets.theme import after_theme_change

_PAGES: dict[str, Callable[[Context, Step], Page]] = {
    "data": DataPage,
    "states": StatesPage,
    "services": ServicesPage,
    "taxes": TaxesPage,
    "wages": WagesPage,
    "model": ModelPage,
    "estimate": EstimatePage,
    "fit": FitPage,
    "elasticities": ElasticitiesPage,
    "reforms": ReformsPage,
    "robustness": RobustnessPage,
    "report": ReportPage,
}
_HELP = {
    "data": "data",
    "taxes": "rules",
    "wages": "wages-and-taxes",
    "estimate": "diagnostics",
    "fit": "diagnostics",
    "reforms": "reforms",
    "robustness": "robustness",
    "report": "reforms",
}


class Workspace(QWidget):
    copy_wanted = Signal()

    def __init__(self, document: Document, worker: Worker, suggest: bool, recovered: RecoveryCopy | None) -> None:
        super().__init__()
        self.document = document
        self.jobs = Jobs(document, worker, suggest)
        self.autosave = Autosave(document, worker, recovered)
        self.autosave.failed.connect(self._tell)
        self.context = Context(document, self.jobs, self.go_to, self.estimate, self._export)
        self.pages: dict[str, Page] = {}
        self.steps = QListWidget()
        self.stack = QStackedWidget()
        self.steps.setObjectName("steps")
        self.steps.setAccessibleName("Steps")
        self.steps.setIconSize(QSize(17, 17))
        self.steps.setFixedWidth(max(self.fontMetrics().horizontalAdvance(step.title) for step in STEPS) + 62)
        for step in STEPS:
            QListWidgetItem(step.title, self.steps)
        self.title = heading("", wrap=False)
        self.badge = label(SYNTHETIC, "badge", wrap=False)
        self.title.setMinimumWidth(50)
        self.next = button("", lambda: self.move_on(1), "Go on to the next step.")
        self._extras = row()
        foot = row(self.title, self.badge, None, self._extras, self.next)
        foot.setContentsMargins(16, 0, 12, 4)
        self.colleagues = Notices(lambda _: ("Save a copy…", self.copy_wanted.emit))
        self.colleagues.setContentsMargins(16, 8, 12, 0)
        self.setLayout(row(self.steps, (column(self.colleagues, (self.stack, 1), foot, spacing=0), 1), spacing=0))
        self._refreshing = False
        document.setParent(self)
        document.changed.connect(self.refresh)
        self.steps.currentRowChanged.connect(self._turn_page)
        self.open_step("estimate" if document.runs else "data")

    @property
    def step(self) -> Step:
        return STEPS[self.steps.currentRow()]

    @property
    def page(self) -> Page:
        return self.pages[self.step.name]

    @property
    def help_page(self) -> str:
        """Each family's page of the manual has the family's name."""
        return _HELP.get(self.step.name, self.document.project.model.family)

    def open_step(self, name: str) -> Page:
        self.steps.setCurrentRow([step.name for step in STEPS].index(name))
        return self.page

    def go_to(self, key: Key) -> None:
        self.open_step(step_holding(key, self.document.project).name).reveal(key)

    def arrive_at(self, key: Key) -> None:
        """In a project that has just opened, some rows of forms appear only once the data have been reviewed."""
        self.go_to(key)
        focused = self.focusWidget()

        def look_again() -> None:
            if self.document.review:
                self.document.changed.disconnect(look_again)
                if self.focusWidget() is focused and self.step == step_holding(key, self.document.project):
                    self.go_to(key)

        self.document.changed.connect(look_again)

    def keep_assumptions(self, start: Start) -> None:
        dialog = AssumptionsDialog(self, start, self.go_to)
        tip = "What the guided start decided for you."
        self._extras.addWidget(button("Assumptions", dialog.show_over_parent, tip))

    def estimate(self) -> None:
        self.finish_typing()
        self.open_step("estimate")
        self.jobs.estimate()

    def _tell(self, text: str) -> None:
        dialogs.tell(self, text)

    def _export(self, item: Table | Chart) -> None:
        export_item(self, self.document, item)

    def finish_typing(self) -> None:
        """Commit what is being typed, so that a shortcut acts on what the user sees."""
        if (focused := QApplication.focusWidget()) is not None:
            focused.clearFocus()

    def _neighbour(self, by: int) -> Step | None:
        shown = steps_of(self.document.project)
        place = shown.index(self.step) + by
        return shown[place] if 0 <= place < len(shown) else None

    def move_on(self, by: int) -> None:
        if neighbour := self._neighbour(by):
            self.open_step(neighbour.name)

    def _turn_page(self) -> None:
        step = self.step
        if step.name not in self.pages:
            self.pages[step.name] = _PAGES[step.name](self.context, step)
            self.stack.addWidget(self.page)
        self.stack.setCurrentWidget(self.page)
        self.refresh()

    def changeEvent(self, event: QEvent) -> None:
        if self.isVisible():
            after_theme_change(self, event, self.refresh)

    def refresh(self) -> None:
        document = self.document
        shown = steps_of(self.document.project)
        if self.step not in shown:
            self.open_step("data")
        if self._refreshing:
            return
        self._refreshing = True
        try:
            icons = step_icons()
            for i, step in enumerate(STEPS):
                item = self.steps.item(i)
                state = standing(step, document)
                item.setHidden(step not in shown)
                item.setIcon(icons[state])
                item.setToolTip(f"{step.title}: {state}")
                item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, state)
            self.title.setText(document.project.title)
            self.badge.setVisible(document.project.synthetic)
            following = self._neighbour(1)
            self.next.setVisible(following is not None)
            self.next.setText(f"Next: {following.title}" if following else "")
            self.page.refresh()
        finally:
            self._refreshing = False
