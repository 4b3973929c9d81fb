"""The Model page: utility, opportunities, persistence, and the settings of single parameters."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtWidgets import QTabWidget, QWidget

from laborlens.project.spec import Consumption, Leisure, ParameterSetting
from laborlens.runtime.errors import Key
from laborlens_app.document import Document
from laborlens_app.pages.page import Context, Page
from laborlens_app.steps import Step
from laborlens_app.widgets import kinds
from laborlens_app.widgets.basics import card, column, label, row, scrolling
from laborlens_app.widgets.form import Form
from laborlens_app.widgets.record_table import RecordTable
from laborlens_app.widgets.records import Column, Mapping, Records, Row, unused_name

_SCALES_MATTER = (
    "The habit model compares levels of utility across years. Where terms change over time, the two scales are "
    "therefore part of the model, not mere units, and changing one changes the fit."
)


class ParameterRecords(Mapping):
    """A row for each parameter of the model, and for each setting whose parameter no longer exists."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, lambda: ("parameters",), None)

    def rows(self) -> list[Row]:
        review, held = self.document.review, self.document.project.parameters
        titles = {each.name: each.title for each in review.parameters} if review else {}
        return [
            {"name": name, "title": titles.get(name, name), **dict(held.get(name, ParameterSetting()))}
            for name in dict.fromkeys([*titles, *held])
        ]

    def value(self, rows: list[Row]) -> Any:
        settings = {row["name"]: {field: row[field] for field in ParameterSetting.model_fields} for row in rows}
        return {name: setting for name, setting in settings.items() if setting != dict(ParameterSetting())}


def leisure_form(page: Page, key: Key) -> Form:
    form = Form(page.document, lambda: key)

    def used() -> bool:
        return page.document.value(key) is not None

    form.add("Leisure gives utility", (), kinds.Switch(Leisure, None), "A Box-Cox function of the hours not worked.")
    tip = "What makes leisure worth more or less, such as children and age."
    form.add("Weight varies with", ("terms",), page.terms(), tip, shown=used)
    tip = "The hours a year that can be worked at most. 4,380 is twelve hours a day."
    form.add("Time endowment", ("endowment",), kinds.Number(), tip, shown=used)
    tip = "Hours of leisure are divided by this."
    form.add("Leisure scale", ("scale",), kinds.Number(optional=True), tip, "The endowment", used)
    return form


def opportunity_table(page: Page, key: Key, states_key: Key) -> RecordTable:
    def states() -> Sequence[Any]:
        return page.document.value(states_key) or ()

    def new(rows: list[Row]) -> Row:
        return {
            "name": unused_name("Group", [each["name"] for each in rows]),
            "states": (),
            "sector": None,
            "terms": (),
        }

    sectors = kinds.Choice(lambda: [(None, "None"), *{each.sector_name: each.sector_name for each in states()}.items()])
    members = kinds.Choices(lambda: [(each.name, each.name) for each in states()])
    columns = [
        Column("name", "Group", kinds.Kind(), "What the table of estimates calls it."),
        Column("sector", "Whole sector", sectors, "Every state in this sector belongs to the group.", 18),
        Column("states", "States", members, "Single states that belong to the group."),
        Column("terms", "Varies with", page.terms(), "What makes these jobs easier to find, such as schooling."),
    ]
    return RecordTable("group", Records(page.document, lambda: key, new), columns)


class ModelPage(Page):
    def __init__(self, context: Context, step: Step) -> None:
        super().__init__(context, step, "What people value, and which jobs are on offer.")
        self.tabs = self.watch_tabs(QTabWidget())
        self._conditional: list[tuple[QWidget, Callable[[], bool]]] = []
        self._add_tab(self._utility(), "Utility", self.has("states"))
        self._add_tab(self._opportunities(), "Job opportunities", self.has("states"))
        self.tabs.addTab(self._parameters(), "Parameters")
        self.lay_out(self.tabs)

    def _add_tab(self, widget: QWidget, title: str, shown: Callable[[], bool]) -> None:
        self.tabs.addTab(widget, title)
        self._conditional.append((widget, shown))

    def _only(self, feature: str, widget: QWidget) -> QWidget:
        self._conditional.append((widget, self.has(feature)))
        return widget

    def update_content(self) -> None:
        for widget, shown in self._conditional:
            if (tab := self.tabs.indexOf(widget)) >= 0:
                self.tabs.setTabVisible(tab, shown())
            else:
                widget.setVisible(shown())

    def _utility(self) -> QWidget:
        together, tip = Form(self.document), "Lets the value of income depend on how much leisure there is."
        together.add("Consumption and leisure interact", ("model", "interaction"), kinds.Switch(), tip)
        top = row(
            (card("Consumption", self._consumption(), None), 1),
            (card("Leisure", leisure_form(self, ("model", "leisure")), together, None), 1),
        )
        persistence = self._only("persistence", card("Habit persistence", self._persistence()))
        return scrolling(column(top, self._only("persistence", label(_SCALES_MATTER, "muted")), persistence, None))

    def _consumption(self) -> Form:
        key = ("model", "consumption")
        form = Form(self.document, lambda: key)

        def used() -> bool:
            return self.document.value(key) is not None

        tip = "A Box-Cox function of disposable income. Without it nobody responds to wages or taxes."
        form.add("Consumption gives utility", (), kinds.Switch(lambda: Consumption(scale=100_000), None), tip)
        form.add("Weight varies with", ("terms",), self.terms(), "What makes income worth more or less.", shown=used)
        tip = "Income is divided by this. Choose a round number near a usual yearly income."
        form.add("Income scale", ("scale",), kinds.Number(), tip, shown=used)
        tip = "Nobody chooses a state with this much or less. A number, or a formula such as 60000 * sqrt(size)."
        form.add("Subsistence", ("subsistence",), self.formula("0"), tip, shown=used)
        return form

    def _persistence(self) -> Form:
        form = Form(self.document, lambda: ("model", "persistence"))
        form.add("Varies with", ("terms",), self.terms(), "What makes habits fade faster or slower, such as age.")
        links = {"log": "Log: ρ = exp(terms), always positive", "linear": "Linear: ρ = terms, as in the papers"}
        form.add("Link", ("link",), kinds.fixed_options(links), "ρ is the rate at which habits fade.")
        histories = {
            "stationary": "Stationary: people had a past like their first year",
            "first-year": "First year: people had no past, as in the papers",
        }
        tip = "Without a past, the model cannot explain how many stay put in the second year."
        form.add("History", ("history",), kinds.fixed_options(histories), tip)
        tip = "Makes moves between part time and full time inside a sector likelier than other moves."
        form.add("Sector pull: movers prefer their own sector", ("sector_pull",), kinds.Switch(), tip)
        return form

    def _opportunities(self) -> QWidget:
        how = (
            "Some jobs are on offer more often than others. Each group adds its own estimated amount to the states in "
            "it: a constant for a sector, or a peak at full time. Leave at least one state out of every group."
        )
        table = opportunity_table(self, ("model", "opportunity"), ("states",))
        return scrolling(column((card("", label(how, "muted"), (table, 1)), 1)))

    def _parameters(self) -> QWidget:
        number = kinds.Number(optional=True)
        columns = [
            Column(
                "title", "Parameter", kinds.Kind(), "The model's parameters.", 0, lambda i: table.model.rows[i]["title"]
            ),
            Column("value", "Value", number, "Where the search starts, or the value itself if it is fixed.", 12),
            Column("fixed", "Fixed", kinds.Switch(), "Hold it at the value instead of estimating it.", 5),
            Column("lower", "At least", number, "A lower bound.", 12),
            Column("upper", "At most", number, "An upper bound.", 12),
        ]
        table: RecordTable = RecordTable("parameter", ParameterRecords(self.document), columns)
        how = "Empty rows are estimated from a default start. With every parameter fixed, the project only simulates."
        return scrolling(column((card("", label(how, "muted"), (table, 1)), 1)))
