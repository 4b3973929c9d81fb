"""Each reform's few headline figures, in a row of tiles."""

from collections.abc import Sequence

from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy, QWidget

from laborlens.reporting.exports.brief import Headline, Headlines
from laborlens_app.widgets.basics import column, heading, label, row, tooltip

_FIGURE_SIZE = 1.15
_SMALL_PRINT = 0.85
_MARGINS = 18


class Tile(QFrame):
    def __init__(self, headline: Headline) -> None:
        super().__init__()
        self.headline = headline
        self.setProperty("card", True)
        self.setAccessibleName(f"{headline.label}: {headline.figure}. {headline.remark}".strip())
        name = label(headline.label, "muted")
        remark = label(headline.remark, "muted")
        for small in (name, remark):
            font = small.font()
            font.setPointSizeF(font.pointSizeF() * _SMALL_PRINT)
            small.setFont(font)
        layout = column(name, heading(headline.figure, _FIGURE_SIZE), remark, None, spacing=0)
        layout.setContentsMargins(8, 4, 6, 4)
        self.setLayout(layout)
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        self.setSizePolicy(policy)

    def width_unwrapped(self) -> int:
        lines = self.findChildren(QLabel)
        return _MARGINS + max(line.fontMetrics().horizontalAdvance(line.text()) for line in lines)


class HeadlineTiles(QWidget):
    """The tiles line up in columns, which share the room by the length of their words."""

    def __init__(self, reforms: Sequence[Headlines]) -> None:
        super().__init__()
        self._layout = column(spacing=6)
        rows = [[Tile(headline) for headline in reform.figures] for reform in reforms]
        self._widths = [max(tile.width_unwrapped() for tile in tiles) for tiles in zip(*rows, strict=True)]
        self.waiting = list(zip(reforms, rows, strict=True))
        self.setLayout(self._layout)

    def add_row(self) -> None:
        """One reform at a time, since Qt is slow to lay out so many wrapping labels."""
        reform, tiles = self.waiting.pop(0)
        name = heading(reform.scenario)
        name.setToolTip(tooltip(reform.sentence))
        self._layout.addLayout(column(name, row(*zip(tiles, self._widths, strict=True), spacing=6), spacing=2))
