from laborlens.reporting.items import Chart, Series
from laborlens_app.widgets.chart_view import ChartView


def curve(*values, title="The search"):
    series = Series(name="Objective", x=range(1, len(values) + 1), y=values)
    return Chart(key="climb", title=title, x_label="Step", y_label="Log likelihood", series=(series,))


def shown(qtbot, *charts):
    view = ChartView(charts[0])
    qtbot.addWidget(view)
    view.resize(500, 300)
    view.show()
    plots = [view._plot]
    for chart in charts[1:]:
        view.show_chart(chart)
        plots.append(view._plot)
    view.grab()
    return view, plots


def test_a_curve_that_grows_keeps_its_plot_and_shows_every_point(qtbot):
    view, plots = shown(qtbot, curve(-90, -50), curve(-90, -50, -20, -10))
    assert plots[0] is plots[1]
    assert view._plot.listDataItems()[0].getData()[1].tolist() == [-90, -50, -20, -10]
    (_, right), (_, top) = view._plot.viewRange()
    assert right >= 4 and top >= -10
    assert [point[:2] for point in view._points] == [(1, -90), (2, -50), (3, -20), (4, -10)]


def test_any_other_change_is_drawn_anew(qtbot):
    _, plots = shown(qtbot, curve(-90), curve(-90, -50), curve(-80, -50, -9), curve(-80, -50, -9, -8, title="Another"))
    assert len({id(plot) for plot in plots}) == 4
