"""The Data page: the file, how it is read, and what its columns mean."""

from pathlib import Path

from PySide6.QtWidgets import QTabWidget, QWidget

from laborlens.data.dataset import Dataset
from laborlens.data.suggestions import suggest_project
from laborlens.project.features import TRAITS
from laborlens.project.spec import Data
from laborlens.runtime.paths import full_path
from laborlens_app.pages.categories import categories_table
from laborlens_app.pages.couples import couples_form
from laborlens_app.pages.page import Context, Page
from laborlens_app.state.steps import Step
from laborlens_app.widgets import dialogs, kinds
from laborlens_app.widgets.basics import button, card, column, label, row, scrolling, tooltip
from laborlens_app.widgets.column_summary import ColumnSummary, weights_in_words
from laborlens_app.widgets.form import Form
from laborlens_app.widgets.preview import DataPreview
from laborlens_app.widgets.reading_form import ReadingForm
from laborlens_app.widgets.record_table import RecordTable
from laborlens_app.widgets.records import Column, Mapping, Overrides, Row, first_unlisted, unused_name
from laborlens_app.widgets.results import SectionView


def _size_in_words(dataset: Dataset) -> str:
    size = f"{kinds.write_number(dataset.rows_read)} rows, {len(dataset.unpaired.frame.columns)} columns"
    if dataset.pairing:
        size += f", paired into {kinds.write_number(len(dataset.frame))} rows of couples"
    return size


class DataPage(Page):
    def __init__(self, context: Context, step: Step) -> None:
        super().__init__(context, step, "Say what the columns mean, and which rows to use.")
        self.file = label()
        self.preview = DataPreview()
        self.summary = ColumnSummary()
        self.weights = label()
        self._weighed: Data | None = None
        self.sample = SectionView(self.remedy, self.document.gate)
        self.second = label()
        self.tabs = self.watch_tabs(QTabWidget())
        self.tabs.addTab(self._mapping(), "Columns")
        self.tabs.addTab(self._derived(), "Derived")
        self.tabs.addTab(couples_form(self.document), "Couples")
        self.tabs.addTab(self._categories(), "Categories")
        self.tabs.addTab(self._codes(), "Labels and codes")
        self.tabs.addTab(self._formats(), "Files")
        self.tabs.addTab(self._about(), "About")
        choose = button("Choose file…", self.choose_file, "Use another file, or find this one again if it has moved.")
        reload = button("Reload", context.jobs.reload, "Read the file again.")
        right = QTabWidget()
        right.addTab(self.preview, "Preview")
        right.addTab(self.summary, "Summary")
        right.addTab(self.sample, "Sample")
        halves = row((self.tabs, 1), (column((right, 1), self.weights), 1), spacing=14)
        self.lay_out(row((self.file, 1), choose, reload), (halves, 1))

    def _mapping(self) -> QWidget:
        form = Form(self.document)
        tip = "Habit persistence needs a panel. Job choice also works on one year. Fee for service needs billings."
        form.add(
            "Model",
            ("model", "family"),
            kinds.fixed_options({name: traits.title for name, traits in TRAITS.items()}),
            tip,
        )
        for title, name, nothing, tip in (
            ("Person", "person", "None: every row is a person", "What identifies a person from year to year."),
            ("Year", "year", "None: one cross-section", "The year that a row describes."),
            (
                "Hours",
                "hours",
                "None",
                "Observed hours of work: for building job states, or physicians' clinical hours.",
            ),
            ("Age", "age", "None", "For charts by age, and for typical persons."),
            ("Weight", "weight", "None: all rows count alike", "How many people in the population a row stands for."),
        ):
            form.add(title, ("data", name), self.one_column(nothing), tip)
            if name == "year":
                self._add_income_year(form)
        tip = "A condition such as sex == 1 and 25 <= age <= 59. Other rows are left out, and counted."
        form.add("Keep rows where", ("data", "keep"), self.formula(), tip, hint="All rows")
        tip = "Fill in the columns, job states and model that are still empty, from the names in the file."
        return scrolling(column(card("", form, row(None, button("Suggest the rest", self.suggest, tip))), None))

    def _add_income_year(self, form: Form) -> None:
        form.add(
            "Year of the incomes",
            ("data", "income_year"),
            kinds.Number(optional=True, whole=True, grouped=False),
            "Dates a file without a year column. Rules with years, and a price index, need it.",
            hint="Not stated",
            shown=lambda: not self.document.project.data.year,
        )

    def _categories(self) -> QWidget:
        how = (
            "List the columns whose values are groups, such as education or region. As a term, each becomes one "
            "dummy for every level in the sample but the reference level."
        )
        return scrolling(column((card("", label(how, "muted"), (categories_table(self.document), 1)), 1)))

    def _derived(self) -> QWidget:
        records = Mapping(
            self.document,
            lambda: ("data", "derived"),
            lambda rows: {"name": unused_name("new", [record["name"] for record in rows], "_"), "value": "0"},
        )
        columns = [
            Column("name", "New column", kinds.Kind(), "A name to use in conditions and as a term.", width=14),
            Column("value", "Formula", self.formula(), "Such as (age - 40) / 10, or earnings / hours."),
        ]
        how = (
            "Worked out from the top down. Use + - * / ^, comparisons, & (and), | (or), ! (not), in (1, 2), and log, "
            "exp, sqrt, abs, min, max, floor, ceil, round(x, step), lookup(x, v0, v1, …), where, missing and lag "
            "(last year's value). A condition gives 1 or 0. In a formula, decimals have a point."
        )
        table = RecordTable("derived column", records, columns, ordered=True)
        return scrolling(column((card("", label(how, "muted"), (table, 1)), 1)))

    def _codes(self) -> QWidget:
        def names() -> list[str]:
            return [name for name, _ in self.document.column_choices()]

        labels = Overrides(self.document, lambda: ("data", "labels"), names, "")
        label_columns = [
            Column(
                "name", "Column", kinds.Kind(), "Its name in the file.", computed=lambda i: labels.rows()[i]["name"]
            ),
            Column("value", "Label", kinds.Kind(), "What tables and charts call it, such as Children under 7."),
        ]

        def unused_column(rows: list[Row]) -> Row:
            return {"name": first_unlisted([*names(), "*"], rows), "value": ()}

        code_columns = [
            Column(
                "name", "Column", kinds.Choice(lambda: [("*", "Every column"), *((n, n) for n in names())]), "Where."
            ),
            Column("value", "Codes", kinds.Several(text_allowed=True), "Values that mean missing, such as 98; 99; -1."),
        ]
        codes = RecordTable(
            "missing code", Mapping(self.document, lambda: ("data", "missing"), unused_column), code_columns
        )
        labels_card = card("Labels", (RecordTable("label", labels, label_columns), 1))
        codes_card = card("Codes for missing values", codes)
        return scrolling(column((labels_card, 3), (codes_card, 2)))

    def _formats(self) -> QWidget:
        tip = "Add the columns of a file with one row for each person and year, such as hours beside billing lines."
        self._remove_second = button(
            "Remove", lambda: self.document.edit("Remove the second file", ("data", "second"), None), "Stop using it."
        )
        buttons = row(
            (self.second, 1), button("Choose second file…", self.choose_second_file, tip), self._remove_second
        )
        how = label("What you choose here is kept in the project.", "muted")
        return scrolling(
            column(
                card("Format", how, ReadingForm(self.document)),
                card("Second file", buttons, ReadingForm(self.document, second=True)),
                None,
            )
        )

    def choose_second_file(self) -> None:
        if path := dialogs.choose_file(self, "Choose the second file", dialogs.DATA_FILES):
            self.document.edit("Choose the second file", ("data", "second", "file"), str(full_path(path)))

    def _about(self) -> QWidget:
        form = Form(self.document)
        form.add("Title", ("title",), kinds.Kind(), "Shown in the window and on reports.")
        form.add("Notes", ("notes",), kinds.Kind(), "Sources and assumptions. They are printed in reports.")
        tip = "What the amounts are in, such as EUR or kroner. Nothing is converted."
        form.add("Currency", ("report", "currency"), kinds.Kind(), tip, hint="Not stated")
        tip = "Marks every page, table, chart and report as resting on made-up data."
        form.add("The data are synthetic", ("synthetic",), kinds.Switch(), tip)
        kept = kinds.Choices(lambda: [(topic, topic) for topic in self.document.project.kept_advice], "None")
        tip = "The warnings that you have answered with Keep as it is. Untick one to be warned again."
        form.add("Advice overruled", ("kept_advice",), kept, tip)
        return scrolling(column(card("", form), None))

    def choose_file(self) -> None:
        if path := dialogs.choose_file(self, "Choose the data file", dialogs.DATA_FILES):
            self.document.edit("Choose the data file", ("data", "file"), str(full_path(path)))

    def suggest(self) -> None:
        project = self.document.project
        dataset = self.document.dataset
        if dataset:
            self.context.jobs.propose(
                "Suggest settings", lambda: suggest_project(project, dataset, project.model.family)
            )

    def _sum_weights(self, dataset: Dataset | None) -> None:
        project = self.document.project
        worker = self.context.jobs.worker
        self.weights.setText("Summing the weights…" if dataset else "")
        if dataset is None:
            worker.cancel("weights")
            return
        worker.start(
            "weights",
            lambda progress: weights_in_words(project, dataset),
            self.weights.setText,
            lambda error: self.weights.setText(str(error)),
        )

    def update_content(self) -> None:
        document = self.document
        dataset = self.document.dataset
        name = Path(document.project.data.file).name or "No file"
        size = f": {_size_in_words(dataset)}" if dataset else ""
        self.file.setText("\n".join(filter(None, [name + size, document.project.notes])))
        self.file.setToolTip(tooltip(document.project.data.file))
        second = document.project.data.second
        self.second.setText(Path(second.file).name if second else "None. It is matched by person and year.")
        self._remove_second.setEnabled(second is not None)
        data = document.project.data
        needs_weighing = dataset is not self.preview.dataset or data is not self._weighed
        self._weighed = data
        self.preview.show_dataset(dataset, data)
        if needs_weighing:
            self._sum_weights(dataset)
        self.summary.show_dataset(dataset, data)
        self.sample.show_section(document.review.previews.get("sample") if document.review else None)
