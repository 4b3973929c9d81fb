"""Shows a page's sections as tabs of tables and charts. A tab is built when it is first opened."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QBoxLayout, QFrame, QScrollArea, QTabWidget, QWidget

from laborlens.reporting.amounts import Voice
from laborlens.reporting.disclosure import Gate
from laborlens.reporting.exports.brief import Headlines
from laborlens.reporting.items import Chart, Section, Table
from laborlens.reporting.prose import spoken, voiced_finding
from laborlens_app.widgets.basics import button, card, clear, column, heading, label, literal, row, scrolling
from laborlens_app.widgets.chart_view import ChartView
from laborlens_app.widgets.kinds import local_voice
from laborlens_app.widgets.notices import Notices, Remedy
from laborlens_app.widgets.table_view import TableView
from laborlens_app.widgets.tiles import HeadlineTiles

Exporter = Callable[[Table | Chart], None]
# Time in which the last row is laid out and painted, and the user's input is answered.
_MILLISECONDS_BETWEEN_ROWS = 4


class SectionView(QWidget):
    """Adds one row of items for each turn of the event loop, so that a long tab never stalls the window."""

    def __init__(self, remedy: Remedy, gate: Callable[[], Gate], export: Exporter | None = None) -> None:
        super().__init__()
        self._gate = gate
        self._export = export
        self._marking = ""
        self._voice = local_voice()
        self._headlines: Sequence[Headlines] = ()
        self.section: Section | None = None
        self._waiting: list[Table | Chart] = []
        self._tiles: HeadlineTiles | None = None
        self._stale = False
        self._notices = Notices(remedy, most=20)
        self._rows = column()
        self._area: QScrollArea = scrolling(column(self._notices, self._rows, None))
        self._timer = QTimer(self, interval=_MILLISECONDS_BETWEEN_ROWS)
        self._position = 0
        self._timer.timeout.connect(self._add_row)
        self.setLayout(column(self._area))

    @property
    def building(self) -> bool:
        return self._timer.isActive()

    def show_section(
        self,
        section: Section | None,
        marking: str = "",
        voice: Voice | None = None,
        headlines: Sequence[Headlines] = (),
    ) -> None:
        """`headlines` take the place of the section's sentences."""
        voice = voice or local_voice()
        if (section, marking, voice, headlines) != (self.section, self._marking, self._voice, self._headlines):
            self.section = section
            self._voice = voice
            self._headlines = headlines
            self._marking = marking
            self._stale = True
        if self.isVisible():
            self._build()

    def showEvent(self, event: object) -> None:
        self._build()

    def _build(self) -> None:
        if self._stale:
            self._stale = False
            self._position = self._area.verticalScrollBar().value()
            clear(self._rows)
            section = self.section or Section(title="")
            self._notices.show_findings([voiced_finding(finding, self._voice) for finding in section.findings])
            self._tiles = None
            if not self._headlines:
                for paragraph in section.text:
                    self._rows.addWidget(label(spoken(paragraph, self._voice)))
            self._waiting = list(section.items)
            self._timer.start()

    def _add_row(self) -> None:
        if self._headlines and self._tiles is None:
            self._tiles = HeadlineTiles(self._headlines)
            self._rows.addWidget(self._tiles)
        elif self._tiles and self._tiles.waiting:
            self._tiles.add_row()
        elif self._waiting:
            self._add_items()
        else:
            self._timer.stop()
            self._area.verticalScrollBar().setValue(self._position)
            return
        self._timer.start()

    def _add_items(self) -> None:
        waiting = self._waiting
        first = self._card(waiting[0])
        line: QBoxLayout = row((first, 1))
        if len(waiting) > 1 and waiting[0].narrow and waiting[1].narrow and self.width() > 700:
            line.addWidget(self._card(waiting.pop(1)), 1)
        waiting.pop(0)
        self._rows.addLayout(line)

    def _card(self, item: Table | Chart) -> QFrame:
        note = label(spoken(item.note, self._voice), "muted") if item.note else None
        export = self._export
        tools = [button("Export…", lambda: export(item), "Save this to a file.")] if export else []
        if isinstance(item, Chart):
            chart = ChartView(item, marking=self._marking, voice=self._voice)
            chart.setMinimumHeight(chart.natural_height())
            return card("", (chart, 1), row((note, 1) if note else None, *tools))
        view = TableView(item, self._gate, self._marking, self._voice)
        if export:
            tools.insert(0, button("Copy", view.copy, "Copy the table, to paste into Excel (Ctrl+C)."))
        top = row((heading(spoken(item.title, self._voice)), 1), *tools)
        for tool in tools:
            top.setAlignment(tool, Qt.AlignmentFlag.AlignTop)
        if note:
            return card("", top, view, note, None)
        return card("", top, view, None)


class ResultTabs(QTabWidget):
    """Tabs that were added before the first results, such as a form of settings, stay after those of the results."""

    def __init__(self, remedy: Remedy, gate: Callable[[], Gate], export: Exporter, results_first: bool = True) -> None:
        super().__init__()
        self._remedy = remedy
        self._gate = gate
        self._export = export
        self._results_first = results_first
        self.views: dict[str, SectionView] = {}

    def show_sections(
        self, sections: Sequence[Section], marking: str, voice: Voice, headlines: Sequence[Headlines] = ()
    ) -> None:
        """`headlines` head the first section."""
        titles = [section.title for section in sections]
        had_none = not self.views
        for title in set(self.views) - set(titles):
            view = self.views.pop(title)
            self.removeTab(self.indexOf(view))
            view.deleteLater()
        offset = 0 if self._results_first else self.count() - len(self.views)
        for i, section in enumerate(sections):
            if section.title not in self.views:
                self.views[section.title] = SectionView(self._remedy, self._gate, self._export)
                self.insertTab(offset + i, self.views[section.title], literal(section.title))
            self.views[section.title].show_section(section, marking, voice, headlines if i == 0 else ())
        if had_none and sections and self._results_first:
            self.setCurrentIndex(0)
