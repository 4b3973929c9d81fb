"""The start page: a new project, recent ones, and the examples."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QWidget

from laborlens_app.widgets.basics import button, clear, column, heading, label, literal, row, scrolling, tooltip
from laborlens_resources.examples import EXAMPLES


def _tile(title: str, summary: str, action: Callable[[], object]) -> QPushButton:
    tile = button("", action, summary)
    words = label(summary, "muted")
    tile.setAccessibleName(title)
    words.setAlignment(Qt.AlignmentFlag.AlignTop)
    tile.setLayout(column(heading(title), (words, 1), margin=10, spacing=2))
    tile.setMinimumHeight(4 * tile.fontMetrics().height() + 14)
    tile.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    return tile


class StartPage(QWidget):
    def __init__(
        self,
        new: Callable[[], object],
        choose_project: Callable[[], object],
        open_project: Callable[[Path], object],
        open_example: Callable[[str], object],
        show_tutorial: Callable[[], object],
    ) -> None:
        super().__init__()
        self._open_project = open_project
        self._recent = column(spacing=4)
        examples = QGridLayout()
        self.examples = {
            example.name: _tile(example.title, example.summary, partial(open_example, example.name))
            for example in EXAMPLES
        }
        for i, tile in enumerate(self.examples.values()):
            examples.addWidget(tile, i // 2, i % 2)
        self.new = button("New from a data file…", new, "CSV, Excel, Stata, SPSS, SAS, Parquet or R.", primary=True)
        left = column(
            heading("Your own data", 1.15),
            self.new,
            button("Open a project…", choose_project, "A .laborlens or .toml file."),
            label("Or drop a file on this window. Your data never leave this computer.", "muted"),
            button("Ten-minute tutorial", show_tutorial, "Opens the manual (F1)."),
            heading("Recent projects", 1.15),
            self._recent,
            None,
        )
        body = row((left, 2), (column(heading("Examples", 1.15), examples, None), 5), spacing=36)
        purpose = label("Estimate labour-supply models, and cost wage, tax and fee reforms.", "muted")
        self.setLayout(column(heading("LaborLens", 2.2), purpose, scrolling(body), margin=30))

    def show_recent(self, paths: Sequence[Path]) -> None:
        clear(self._recent)
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 260)
            entry = button(literal(name), partial(self._open_project, path))
            entry.setToolTip(tooltip(str(path)))
            self._recent.addWidget(entry)
        if not paths:
            self._recent.addWidget(label("None yet.", "muted"))
