"""Draws a chart with pyqtgraph, with a title, units, a legend and hover values."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
import shiboken6
from PySide6.QtCore import QEvent, QPointF, QSize, Qt
from PySide6.QtGui import QColor, QCursor, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QGraphicsScene, QSizePolicy, QToolTip

from laborlens.reporting.amounts import Voice
from laborlens.reporting.formatting import show, show_tick
from laborlens.reporting.items import Chart, Series, Style
from laborlens.runtime.arrays import Floats
from laborlens_app.widgets.basics import tooltip
from laborlens_app.widgets.dot_rows import SHAPES, draw_dots, has_dots
from laborlens_app.widgets.kinds import local_voice
from laborlens_app.widgets.theme import Colours, after_theme_change, colours

_HOVER_PIXELS = 24
_DOT_ROW_PIXELS = 20
_SYMBOLS = ("o", "s", "t1", "d", "t")
_LONGEST_CATEGORY = 40
_LEGEND_ROW, _PLOT_ROW = 1, 2
# Rates that are all zero would otherwise get an axis in thousandths of a per cent.
_NOTHING = 1e-6
_RANGE_OF_NO_RATES = (-0.1, 0.1)
_LEAST_CATEGORIES = 2  # A lone bar would otherwise fill the chart.


def _numbers(values: tuple[float | None, ...]) -> Floats:
    return np.array(values, dtype=float)


def _stacked(chart: Chart) -> dict[int, Floats]:
    """For each area, by its place among the series: the height of the stack above 0 and below 0 before it."""
    bases = {}
    reached = np.zeros((2, 1))
    for i, series in enumerate(chart.series):
        if series.mark == "area":
            y = np.nan_to_num(_numbers(series.y))
            bases[i] = np.broadcast_to(reached, (2, len(y)))
            reached = reached + np.array([y.clip(min=0), y.clip(max=0)])
    return bases


def _is_longer_line(chart: Chart, earlier: Chart) -> bool:
    """Whether both are one plain line, and differ only in the points that have been added to it."""
    if chart.categories or len(chart.series) != 1 or len(earlier.series) != 1:
        return False
    line = chart.series[0]
    count = len(earlier.series[0].y)
    start = line.model_copy(update={"x": line.x[:count], "y": line.y[:count]})
    is_plain = line.mark == "line" and not line.low and None not in line.y and not chart.style.percent
    return is_plain and count > 1 and chart.model_copy(update={"series": (start,)}) == earlier


class _Axis(pg.AxisItem):
    """Ticks in the user's locale, never in powers of ten, and only on whole numbers where the values are years."""

    def __init__(self, side: str, figures: Style, voice: Voice, years: bool = False) -> None:
        super().__init__(side)
        self.figures = figures
        self.voice = voice
        self.years = years
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=0, tickLength=0, tickTextOffset=5)

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        rough = max(abs(high - low), 1e-300) / max(2.0, size / (32 if self.orientation == "left" else 85))
        decade = 10 ** np.floor(np.log10(rough))
        spacing = decade * next(step for step in (1, 2, 5, 10) if step * decade >= rough)
        return [(max(1.0, spacing) if self.years else spacing, 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.years:
            return [f"{value:.0f}" for value in values]
        reach = max(map(abs, values), default=0.0)
        return [show_tick(value, spacing, reach, self.figures, self.voice) for value in values]


class ChartView(pg.GraphicsLayoutWidget):
    def __init__(
        self,
        chart: Chart | None = None,
        fixed_colours: Colours | None = None,
        marking: str = "",
        line_width: float = 2,
        placeholder: str = "",
        voice: Voice | None = None,
    ) -> None:
        super().__init__()
        self.voice = voice or local_voice()
        self.line_width = line_width
        self.placeholder = placeholder
        self.chart = chart
        self.fixed_colours = fixed_colours
        self.marking = marking
        self._points: list[tuple[float, float, str]] = []
        self._plot: Any = None
        self._legend_columns = 0
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAntialiasing(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        # pyqtgraph's items change their bounds unannounced. Qt's index then keeps them when they are gone, and crashes.
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.scene().sigMouseMoved.connect(self._hover)
        self._draw()

    def sizeHint(self) -> QSize:
        return QSize(380, self.natural_height())

    def natural_height(self) -> int:
        chart = self.chart
        if chart and chart.categories:
            each_row = _DOT_ROW_PIXELS if has_dots(chart) else 10 + 6 * len(chart.series)
            return max(200, 120 + len(chart.categories) * each_row)
        return 290 + 26 * (sum(series.in_legend for series in chart.series) // 3 if chart else 0)

    def show_chart(self, chart: Chart | None, voice: Voice | None = None) -> None:
        voice = voice or self.voice
        if (chart, voice) == (self.chart, self.voice):
            return
        earlier = self.chart if voice == self.voice else None
        self.chart = chart
        self.voice = voice
        if chart and earlier and _is_longer_line(chart, earlier):
            # A new plot takes tens of milliseconds, which is too long for a curve that grows while the user watches.
            line = chart.series[0]
            self._plot.listDataItems()[0].setData(_numbers(line.x), _numbers(line.y))
            self._points = []
            self._add_points(chart, line, line.y)
        else:
            self._draw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        after_theme_change(self, event, self._recolour)

    def _recolour(self) -> None:
        if self._colours() != self._drawn_in:
            self._draw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if vars(self).get("chart") and self._legend_columns not in (0, self._columns_that_fit()):
            self._draw()
            # The legend that has just gone may have kept the plot wider than the view.
            self.ci.layout.activate()
            super().resizeEvent(event)

    def _colours(self) -> Colours:
        return self.fixed_colours or colours()

    def _columns_that_fit(self) -> int:
        names = [series.name for series in self.chart.series if series.in_legend] if self.chart else []
        widest = max((self.fontMetrics().horizontalAdvance(name) for name in names), default=0) + 46
        return max(1, min(len(names), (self.width() - 30) // widest))

    def _erase(self) -> None:
        """Python's collector would destroy a plot's parts in any order, which crashes. Qt goes from the top down."""
        drawn = list(self.ci.items)
        self.ci.clear()
        self.ci.layout.setRowStretchFactor(_PLOT_ROW, 0)
        for item in drawn:
            shiboken6.delete(item)

    def _draw(self) -> None:
        chart = self.chart
        theme = self._colours()
        self._drawn_in = theme
        self._points = []
        self._plot = None
        self._legend_columns = 0
        self._erase()
        self.ci.setContentsMargins(2, 0, 8, 0)
        self.setBackground(theme.base)
        size = f"{self.font().pointSizeF()}pt"
        if chart is None:
            self.ci.addLabel(self.placeholder, 0, 0, color=theme.muted, size=size).setMinimumWidth(0)
            return
        self.setAccessibleName(chart.title)
        title = html.escape(f"{chart.title} ({self.marking.lower()})" if self.marking else chart.title)
        self.ci.addLabel(title, 0, 0, color=theme.text, bold=True, size=size, justify="left").setMinimumWidth(0)
        self._plot = self._new_plot(chart, theme)
        if not chart.categories:
            drawn = self._lines(chart, theme)
        elif has_dots(chart):
            self._name_categories(chart)
            drawn, self._points = draw_dots(self._plot, chart, theme, self.voice)
        else:
            self._name_categories(chart)
            drawn = self._bars(chart, theme)
        listed = [(item, series.name) for item, series in zip(drawn, chart.series, strict=True) if series.in_legend]
        if len(listed) > 1:
            self._legend_columns = self._columns_that_fit()
            legend = pg.LegendItem(
                colCount=self._legend_columns, labelTextColor=theme.text, labelTextSize=size, frame=False
            )
            legend.layout.setVerticalSpacing(0)
            legend.layout.setContentsMargins(0, 0, 0, 0)
            for item, name in listed:
                legend.addItem(item, html.escape(name))
            legend.setEnabled(False)
            self.ci.addItem(legend, _LEGEND_ROW, 0)
        self.ci.layout.setRowStretchFactor(_PLOT_ROW, 100)

    def _new_plot(self, chart: Chart, theme: Colours) -> Any:
        bars = bool(chart.categories)
        axes = {
            "bottom": _Axis(
                "bottom", chart.style if bars else chart.x_style, self.voice, years=chart.x_label in ("Year", "Step")
            ),
            "left": _Axis("left", chart.style, self.voice),
        }
        plot = self.ci.addPlot(_PLOT_ROW, 0, axisItems=axes, enableMenu=False)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.layout.setContentsMargins(1, 8, 1, 1)  # Room for a label at the very top of the axis.
        plot.showGrid(x=True, y=not bars, alpha=0.5)
        for side, text in (
            ("bottom", chart.y_label if bars else chart.x_label),
            ("left", "" if bars else chart.y_label),
        ):
            axes[side].setPen(theme.line)
            axes[side].setTextPen(theme.muted)
            axes[side].setZValue(-1000)
            axes[side].setLabel(html.escape(text) or None, color=theme.muted)
        return plot

    def _name_categories(self, chart: Chart) -> None:
        places = np.arange(len(chart.categories))
        names = [
            name if len(name) <= _LONGEST_CATEGORY else name[: _LONGEST_CATEGORY - 1] + "…" for name in chart.categories
        ]
        axis = self._plot.getAxis("left")
        axis.setTicks([list(enumerate(names))])
        axis.setStyle(textFillLimits=[(0, 10.0)])
        axis.setWidth(max(self.fontMetrics().horizontalAdvance(name) for name in names) + 14)
        self._plot.invertY(True)
        middle = places.mean()
        half = max(len(places), _LEAST_CATEGORIES) / 2
        self._plot.setYRange(middle - half, middle + half, padding=0)

    def _bars(self, chart: Chart, theme: Colours) -> list[Any]:
        places = np.arange(len(chart.categories))
        thickness = 0.8 / len(chart.series)
        items = []
        for i, series in enumerate(chart.series):
            y = places + (i - (len(chart.series) - 1) / 2) * thickness
            lengths = np.nan_to_num(_numbers(series.y))
            colour = theme.series[(i if series.colour is None else series.colour) % len(theme.series)]
            item = pg.BarGraphItem(
                x0=np.minimum(lengths, 0),
                width=np.abs(lengths),
                y=y,
                height=thickness,
                brush=colour,
                pen=pg.mkPen(None),
            )
            self._plot.addItem(item)
            items.append(item)
            for j, name in enumerate(chart.categories):
                self._points.append(
                    (lengths[j], y[j], f"{name}\n{series.name}: {show(series.y[j], chart.style, self.voice)}")
                )
        return items

    def _lines(self, chart: Chart, theme: Colours) -> list[Any]:
        items = []
        stacked = _stacked(chart)
        for i, series in enumerate(chart.series):
            number = i if series.colour is None else series.colour
            colour = theme.series[number % len(theme.series)]
            heights = series.y
            if i in stacked:
                items.append(self._area(series, stacked[i], theme.tint(colour, 0.8)))
                amounts = np.nan_to_num(_numbers(series.y))
                heights = tuple(np.where(amounts > 0, *stacked[i]) + amounts / 2)
            else:
                # Only the colour of the text stands out against every area.
                colour = theme.text if stacked and series.mark == "line" else colour
                symbol = SHAPES[series.shape] if series.shape else _SYMBOLS[number % len(_SYMBOLS)]
                items.append(self._series(series, colour, symbol))
                self._plot.addItem(items[-1])
            self._add_points(chart, series, heights)
        if chart.style.percent and all(abs(height) < _NOTHING for _, height, _ in self._points):
            self._plot.setYRange(*_RANGE_OF_NO_RATES)
        return items

    def _add_points(self, chart: Chart, series: Series, heights: tuple[float | None, ...]) -> None:
        """What the mouse shows."""
        for x, y, height in zip(series.x, series.y, heights, strict=True):
            if series.mark == "area" and not y:
                continue
            if x is not None and y is not None:
                place = f"{x:.0f}" if chart.x_label == "Year" else show(x, chart.x_style, self.voice)
                value = "" if series.mark == "marker" else f": {show(y, chart.style, self.voice)}"
                self._points.append((x, height or 0.0, f"{series.name}{value}\n{chart.x_label}: {place}"))

    def _area(self, series: Series, base: Floats, colour: QColor) -> Any:
        """Returns a stand-in for the legend, which cannot draw a filled shape."""
        x = _numbers(series.x)
        y = np.nan_to_num(_numbers(series.y))
        for part, floor in zip((y.clip(min=0), y.clip(max=0)), base, strict=True):
            if part.any():
                edges = [pg.PlotCurveItem(x, edge, pen=pg.mkPen(None)) for edge in (floor, floor + part)]
                self._plot.addItem(pg.FillBetweenItem(*edges, brush=colour))
        stand_in = pg.ScatterPlotItem(symbol="s", size=12, brush=colour, pen=None)
        self._plot.addItem(stand_in)
        return stand_in

    def _series(self, series: Series, colour: str, symbol: str) -> Any:
        x, y = _numbers(series.x), _numbers(series.y)
        known = np.isfinite(x) & np.isfinite(y)
        if series.low and (banded := known & np.isfinite(_numbers(series.low))).sum() > 1:
            edges = [pg.PlotCurveItem(x[banded], _numbers(edge)[banded]) for edge in (series.low, series.high)]
            self._plot.addItem(pg.FillBetweenItem(*edges, brush=pg.mkBrush(colour + "33")))
        if series.mark == "columns":
            width = 0.9 * np.diff(x).min() if len(x) > 1 else 1.0
            return pg.BarGraphItem(x=x, height=np.nan_to_num(y), width=width, brush=colour, pen=pg.mkPen(None))
        if series.mark == "marker":
            for place in x[known]:
                self._plot.addItem(pg.InfiniteLine(place, pen=pg.mkPen(colour, style=Qt.PenStyle.DotLine)))
            return pg.ScatterPlotItem(x[known], y[known], symbol="t", size=11, brush=colour, pen=None)
        if series.mark == "dots" or known.sum() == 1:
            return pg.PlotDataItem(
                x[known], y[known], pen=None, symbol=symbol, symbolSize=8, symbolBrush=colour, symbolPen=None
            )
        dashes = Qt.PenStyle.DashLine if series.mark == "dashes" else Qt.PenStyle.SolidLine
        return pg.PlotDataItem(
            x[known], y[known], pen=pg.mkPen(colour, width=self.line_width, style=dashes), antialias=True
        )

    def hover_text(self, position: QPointF) -> str:
        """What the point nearest to a position in the scene says, if one is near."""
        if not self._points or not self._plot.vb.sceneBoundingRect().contains(position):
            return ""
        at = self._plot.vb.mapSceneToView(position)
        (across, down) = self._plot.vb.viewPixelSize()
        offsets = (np.array([point[:2] for point in self._points]) - (at.x(), at.y())) / (across, down)
        distance = np.abs(offsets[:, 1]) if self.chart and self.chart.categories else np.hypot(*offsets.T)
        return self._points[int(distance.argmin())][2] if distance.min() <= _HOVER_PIXELS else ""

    def _hover(self, position: QPointF) -> None:
        QToolTip.showText(QCursor.pos(), tooltip(self.hover_text(position)), self)
