"""The Estimate page: runs the estimation, shows it climb, and reports the estimates."""

import time
from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from laborlens.project.features import traits_of
from laborlens.project.spec import Project
from laborlens.reporting.items import Chart, Section, Series
from laborlens.runtime.errors import Finding, listing
from laborlens.study.run import Run
from laborlens_app.pages.history import History
from laborlens_app.pages.page import Context
from laborlens_app.pages.result_page import ResultPage
from laborlens_app.state.steps import Step
from laborlens_app.widgets import kinds
from laborlens_app.widgets.basics import button, card, column, heading, label, row, scrolling, set_tone
from laborlens_app.widgets.chart_view import ChartView
from laborlens_app.widgets.form import Form

# Drawing the curve holds the interpreter for tens of milliseconds, and the estimation waits for it.
_SECONDS_BETWEEN_CURVES = 0.5
_COVARIANCES = {
    None: "Usual: clustered in a panel or by a column, else robust",
    "cluster": "Clustered",
    "robust": "Robust",
    "classical": "Classical (inverse Hessian)",
    "bootstrap": "Bootstrap, through the wage stage too",
}


def climb_chart(values: Sequence[float | None], project: Project) -> Chart:
    series = Series(name="Objective", x=range(1, len(values) + 1), y=tuple(values))
    return Chart(
        key="climb", title="The search", x_label="Step", y_label=traits_of(project).objective, series=(series,)
    )


def _tone_of(run: Run | None) -> str:
    if run and run.verdict == "converged":
        return "good"
    if run and run.status == "not-estimated":
        return "note"
    return "warning"


class EstimatePage(ResultPage):
    def __init__(self, context: Context, step: Step) -> None:
        super().__init__(context, step, "Runs in the background. You can go on working meanwhile.")
        self.start = button(
            "Estimate", context.estimate, "Estimate the model with the current settings (F5).", primary=True
        )
        self.cancel = button("Cancel", context.jobs.cancel, "Stop, and keep the earlier results (Esc).")
        self.top.addLayout(row(self.start, self.cancel))
        self.verdict = heading("", 1.1)
        self.stage = label()
        self.curve = ChartView()
        self._next_curve = 0.0
        self.running = card("", self.stage, (self.curve, 1))
        self.history = History(self)
        self.tabs.addTab(self._settings(), "Settings")
        self.tabs.addTab(self.history, "Runs")
        self.lay_out(self.verdict, (self.running, 1), (self.tabs, 1))
        context.jobs.worker.activity.connect(self._follow_task)

    def _settings(self) -> QWidget:
        form = Form(self.document, lambda: ("estimation",))
        tip = "Clustering allows for the same person appearing in several years, or for groups of persons."
        form.add("Standard errors", ("covariance",), kinds.fixed_options(_COVARIANCES), tip)
        tip = (
            "A column such as the municipality or the sampling unit, within which choices may be related. The "
            "bootstrap draws whole clusters. It takes about 30 clusters or more."
        )
        form.add("Cluster by", ("cluster",), self.one_column("The person"), tip, shown=self._may_cluster)
        whole = kinds.Number(whole=True)
        tip = "The whole model is estimated this many times."
        form.add(
            "Replications",
            ("replications",),
            whole,
            tip,
            shown=lambda: self.document.project.estimation.covariance == "bootstrap",
        )
        form.add("Starts", ("starts",), whole, "Search from several starting points, and report whether they agree.")
        parts = kinds.fixed_options({None: "Nothing", "persons": "Some persons", "last-year": "The last year"})
        form.add(
            "Hold out", ("holdout",), parts, "Estimate once more without them, and see how well they are predicted."
        )
        tip = "The share of persons that is held out."
        form.add(
            "Share held out",
            ("holdout_share",),
            kinds.Percent(),
            tip,
            shown=lambda: self.document.project.estimation.holdout == "persons",
        )
        form.add("Most steps", ("iterations",), kinds.Number(whole=True), "The search gives up after this many.")
        tip = "Values of each wage error at which choices are worked out. More are slower and more exact."
        points = kinds.Number(optional=True, whole=True)
        form.add("Integration points", ("points",), points, tip, hint="Automatic", shown=self.has("integration"))
        weights = {
            None: "Usual: two-step, unless physicians are few",
            "first-step": "First-step",
            "two-step": "Two-step",
        }
        tip = "Two-step weights are more precise in large samples, and overconfident in small ones."
        form.add(
            "Weights on the moments", ("weighting",), kinds.fixed_options(weights), tip, shown=self.has("services")
        )
        tip = "Fixes every random draw, so that the same project always gives the same figures."
        form.add("Seed", ("seed",), kinds.Number(whole=True, grouped=False), tip)
        self.past = ChartView(placeholder="The progress of an estimation is drawn here.")
        return scrolling(column(row((card("", form, None), 1), (card("", self.past), 1)), None))

    def _may_cluster(self) -> bool:
        """A column left from an earlier choice stays in view, so that it can be cleared."""
        settings = self.document.project.estimation
        return bool(settings.cluster) or settings.covariance not in ("classical", "robust")

    def _follow_task(self) -> None:
        task = self.context.jobs.worker.live.get("estimate")
        busy = self.context.jobs.estimating
        self.running.setVisible(busy)
        self.tabs.setVisible(not busy)
        self.start.setEnabled(not busy)
        self.cancel.setEnabled(busy)
        if busy and self.isVisible():
            self.stage.setText(f"{task.stage if task else 'Waiting for the data'}…")
            values = task.values if task else ()
            if not values or time.monotonic() > self._next_curve:
                self.curve.show_chart(climb_chart(values, self.document.project))
                self._next_curve = time.monotonic() + _SECONDS_BETWEEN_CURVES if values else 0.0

    def sections(self) -> list[Section]:
        sections = super().sections()
        estimated = self.document.estimated
        run = self.document.run
        # The run's own findings already stand at the top of the page.
        sections = [
            section.model_copy(
                update={"findings": tuple(finding for finding in section.findings if finding not in run.findings)}
            )
            for section in sections
            if run
        ]
        if not (estimated and run and estimated.run_identity == run.identity):
            return sections
        # Who was left out is microdata: it is shown from memory, and is never in a saved run.
        listed = tuple(
            Finding(f"{exclusion.reason}: person {listing(exclusion.persons, 200)}.", (), "note")
            for exclusion in estimated.fitted.model.selection.exclusions
            if exclusion.persons
        )
        return [
            section.model_copy(update={"findings": listed}) if section.title == "Sample" else section
            for section in sections
        ]

    def update_content(self) -> None:
        super().update_content()
        run = self.document.run
        current = run is not None and not self.document.why_outdated(run) and not self.context.jobs.estimating
        set_tone(self.verdict, run.headline if run and current else "", _tone_of(run))
        self.history.follow_document()
        self.past.show_chart(climb_chart(run.trace, run.project) if run and run.trace else None)
        self._follow_task()

    def other_findings(self) -> list[Finding]:
        document = self.document
        run = self.document.run
        if self.context.jobs.estimating:
            return []
        fresh = run is not None and not document.why_outdated(run)
        findings = [
            finding
            for finding in document.findings
            if finding.severity == "error" or (finding.severity == "warning" and not fresh)
        ]
        if document.notice:
            findings.append(Finding(document.notice, (), "note"))
        if run and not document.why_outdated(run):
            return [*findings, *run.findings]
        return [*findings, *super().other_findings()] if run or not findings else findings
