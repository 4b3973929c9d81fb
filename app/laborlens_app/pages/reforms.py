"""The Reforms page: named scenarios, built in forms."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QTabWidget, QWidget

from laborlens.project.earners import earners
from laborlens.project.spec import Scenario
from laborlens.runtime.errors import Key
from laborlens_app.pages.page import Context, ResultPage
from laborlens_app.steps import Step
from laborlens_app.widgets import kinds
from laborlens_app.widgets.basics import button, card, column, row, scrolling
from laborlens_app.widgets.form import Form
from laborlens_app.widgets.picker import Picker
from laborlens_app.widgets.record_table import RecordTable
from laborlens_app.widgets.records import Column, Overrides
from laborlens_app.widgets.tax_editor import TaxEditor


class ReformsPage(ResultPage):
    def __init__(self, context: Context, step: Step) -> None:
        super().__init__(context, step, "Describe a reform. Its results follow as you edit it.", results_first=False)
        add = button("Add scenario", lambda: self.picker.add(Scenario(name="Reform")), "Start a new scenario.")
        self.picker: Picker = Picker(self.document, "scenario", lambda: ("scenarios",), add)
        self.parts = self.watch_tabs(QTabWidget())
        self.parts.addTab(self._general(), "Wages and income")
        self.taxes = TaxEditor(self.document, self._below("taxes"), over_baseline=True)
        self.parts.addTab(scrolling(column(self.taxes)), "Taxes")
        self.tabs.addTab(scrolling(column(self.picker, (self.parts, 1))), "Scenarios")
        self.lay_out(self.tabs)

    def _below(self, setting: str) -> Callable[[], Key | None]:
        return lambda: (*key, setting) if (key := self.picker.current()) else None

    def _changes(self, setting: str, noun: str, names: Callable[[], Sequence[str]], tip: str) -> RecordTable:
        records = Overrides(self.document, self._below(setting), names, 1.0)
        columns = [
            Column("name", noun.capitalize(), kinds.Kind(), "", computed=lambda i: table.model.rows[i]["name"]),
            Column("value", "Change", kinds.Percent(of_change=True), tip, 8),
        ]
        table: RecordTable = RecordTable(noun, records, columns)
        return table

    def _general(self) -> QWidget:
        form = Form(self.document, self.picker.current)
        form.add("Name", ("name",), kinds.Kind(), "What tables and charts call this scenario.")
        tip = "Such as 1999 or 1997-1999. A reform in force at the end of the sample stays in force."
        form.add("Years", ("years",), kinds.Years(), tip, "All years")
        form.add("All wages", ("wages",), kinds.Percent(of_change=True), "The change in every hourly wage.")
        tip = "A formula that replaces other income, such as other_income + 10000 * children."
        form.add("Other income", ("other_income",), self.formula(), tip, "Unchanged")
        tip = "On top of the change in all wages."
        sectors = self._changes("sector_wages", "sector", lambda: earners(self.document.project)[0].sectors, tip)
        states = self._changes(
            "state_wages", "state", lambda: [s.name for s in self.document.project.states if s.working], tip
        )
        return scrolling(
            row((card("", form, None), 1), (card("Wages by sector", sectors), 1), (card("Wages by state", states), 1))
        )

    def update_content(self) -> None:
        super().update_content()
        self.parts.setEnabled(self.picker.current() is not None)
