"""The Reforms page: named scenarios, built in forms."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from laborlens.project.earners import Earner, earners
from laborlens.project.later_years import has_growth, looks_ahead
from laborlens.project.spec import Scenario
from laborlens.reporting.amounts import Voice
from laborlens.reporting.exports.brief import Headlines
from laborlens.reporting.items import Section
from laborlens.reporting.prose import spoken
from laborlens.reporting.reforms.reconciliation import RECONCILIATION
from laborlens.reporting.reforms.summary import SUMMARY
from laborlens.runtime.errors import Finding, Key
from laborlens.study.brief import headlines
from laborlens.study.later_rules import LATER_RULES
from laborlens.study.release import released
from laborlens.study.run import Run
from laborlens.study.tools import is_reconciled
from laborlens_app.pages.ceilings import ceiling_table
from laborlens_app.pages.equivalence import equivalence_form
from laborlens_app.pages.first_reform import FirstReform
from laborlens_app.pages.later_year import add_copies, copies_card, copies_title, usual_index
from laborlens_app.pages.page import Context
from laborlens_app.pages.reconciling import add_start, official_table
from laborlens_app.pages.result_page import ResultPage
from laborlens_app.pages.target import TargetSolver
from laborlens_app.state.steps import Step
from laborlens_app.widgets import kinds
from laborlens_app.widgets.basics import button, card, column, heading, holder, label, row, scrolling, set_tone
from laborlens_app.widgets.form import Form
from laborlens_app.widgets.household import HouseholdExplorer
from laborlens_app.widgets.picker import Picker
from laborlens_app.widgets.record_table import RecordTable
from laborlens_app.widgets.records import Column, Overrides
from laborlens_app.widgets.rule_editor import RuleEditor
from laborlens_app.widgets.tax_editor import TaxEditor

_TABLES_FOLLOW = Finding("The summary is up to date. The other tabs and the intervals have yet to follow.", (), "note")


class ReformsPage(ResultPage):
    def __init__(self, context: Context, step: Step) -> None:
        super().__init__(context, step, "Describe a reform. Its results follow as you edit it.", results_first=False)
        add = button("Add scenario", lambda: self.picker.add(Scenario(name="Reform")), "Start a new scenario.")
        self.picker: Picker = Picker(self.document, "scenario", lambda: ("scenarios",), add)
        self.parts = self.watch_tabs(QTabWidget())
        self.taxes = TaxEditor(self.document, self._below("taxes"), over_baseline=True)
        self.rules = RuleEditor(self.document, self.picker.current)
        self.household = HouseholdExplorer(self.document, context.jobs, self.picker.current)
        self.add_tab(self.parts, "General", self._general())
        self.add_tab(self.parts, "Rules", self.rules, "rules")
        self.add_tab(self.parts, "Tax schedules", scrolling(column(self.taxes)))
        self.add_tab(self.parts, "Fees and ceilings", self._fees(), "services")
        self.add_tab(self.parts, "Wages and jobs", self._jobs(partner=False), "states")
        self.add_tab(self.parts, "Partner's wages and jobs", self._jobs(partner=True), "partner")
        self.add_tab(self.parts, "Before and after", scrolling(column(self.household)), "rules")
        self.target = TargetSolver(self, self.picker)
        self.glance = label()
        self.add_tab(self.parts, "Solve for a target", scrolling(column(card("", self.target), None)))
        editor = column(self.picker, self.glance, (holder(column(FirstReform(self, self.picker), self.parts)), 1))
        editor.setContentsMargins(0, 8, 4, 0)
        self.tabs.addTab(holder(editor), "Scenarios")
        self.tabs.addTab(self._costing(), "Costing")
        self.lay_out(self.tabs)
        self._arriving = False
        self._opened_on_run = ""
        self._headlines: Sequence[Headlines] = ()
        self._headlined: tuple[Run, Voice] | None = None

    def _below(self, *setting: str) -> Callable[[], Key | None]:
        return lambda: (*key, *setting) if (key := self.picker.current()) else None

    def _changes(
        self, key: Callable[[], Key | None], noun: str, names: Callable[[], Sequence[str]], tip: str
    ) -> RecordTable:
        columns = [
            Column(
                "name", noun.split()[-1].capitalize(), kinds.Kind(), tip, computed=lambda i: table.model.rows[i]["name"]
            ),
            Column("value", "Change", kinds.Percent(of_change=True), tip, width=8),
        ]
        table: RecordTable = RecordTable(noun, Overrides(self.document, key, names, 1.0), columns)
        return table

    def _general(self) -> QWidget:
        form = Form(self.document, self.picker.current)
        form.add("Name", ("name",), kinds.Kind(), "What tables and charts call this scenario.")
        tip = "Such as 1999 or 1997-1999. A reform in force at the end of the sample stays in force."
        form.add("Years", ("years",), kinds.Years(), tip, hint="All years")
        tip = "The tabs Revenue, By rule and Budget period then also show the difference from that scenario."
        form.add("Compare with", ("compare_with",), kinds.Choice(self._other_scenarios), tip)
        tip = "A formula that replaces other income, such as other_income + 10000 * children."
        form.add("Other income", ("other_income",), self.formula(), tip, hint="Unchanged")
        tip = "Adds each person's compensated probabilities to the person-level export."
        form.add(
            "Export compensated probabilities", ("compensated",), kinds.Switch(), tip, shown=self.has("compensation")
        )
        return scrolling(column(card("", form), None))

    def _other_scenarios(self) -> list[tuple[str, str]]:
        scenarios = self.document.project.scenarios
        names = [scenario.name for place, scenario in enumerate(scenarios) if place != self.picker.index]
        return [("", "The baseline alone"), *((name, name) for name in names)]

    def _fees(self) -> QWidget:
        def composites() -> Sequence[str]:
            return self.document.review.names.get("composites", ()) if self.document.review else ()

        fees = Form(self.document, self.picker.current)
        switch = Form(self.document, self.picker.current)
        fees.add("All fees", ("fees",), kinds.Percent(of_change=True), "The change in every fee.")
        tip = "The change in its fees, on top of that in all fees."
        by_service = self._changes(self._below("service_fees"), "composite service", composites, tip)
        replace = kinds.Switch(lambda: self.document.project.services.ceilings, None)
        switch.add(
            "Replace the ceilings",
            ("ceilings",),
            replace,
            "Only the ceilings below then apply. Remove them all for none.",
        )

        def ceilings() -> Key | None:
            key = self._below("ceilings")()
            return key if key and self.document.value(key) is not None else None

        return scrolling(
            row((card("", fees, (by_service, 1)), 1), (card("", switch, (ceiling_table(self, ceilings), 1)), 2))
        )

    def _jobs(self, partner: bool) -> QWidget:
        whose = ("partner",) if partner else ()

        def earner() -> Earner:
            """Without a partner the second tab is hidden, and the first earner stands in."""
            household = earners(self.document.project)
            return household[-1] if partner else household[0]

        def working() -> list[str]:
            return [state.name for state in earner().states if state.working]

        form = Form(self.document, self._below(*whose))
        form.add("All wages", ("wages",), kinds.Percent(of_change=True), "The change in every hourly wage.")
        tip = "Spreads each sector's jobs evenly over its hours, without changing their number."
        form.add("Uniform hours", ("uniform_hours",), kinds.Switch(), tip)
        tip = "The change in the wage, on top of that in all wages."
        sectors = self._changes(self._below(*whose, "sector_wages"), "sector", lambda: earner().sectors, tip)
        states = self._changes(self._below(*whose, "state_wages"), "state", working, tip)
        tip = "The change in the number of such jobs on offer. +50 % for full time means more full-time posts."
        posts = self._changes(self._below(*whose, "availability"), "job", working, tip)
        cards = (
            card("", form, heading("Wages by sector"), (sectors, 1)),
            card("Wages by state", states),
            card("Jobs on offer", posts),
        )
        return scrolling(row(*((panel, 1) for panel in cards)))

    def _costing(self) -> QWidget:
        form = Form(self.document, lambda: ("report",))
        add_start(form, self)
        optional = kinds.Number(optional=True)
        tip = (
            "The last year's sample is scaled up to this many. Without it, the weights alone say how many a row "
            "stands for."
        )
        form.add("Population", ("population",), optional, tip, hint="The sum of the weights")
        form.add(
            "Full-time hours", ("full_time_hours",), kinds.Number(), "The hours a year in one full-time equivalent."
        )
        sectors = kinds.Choices(
            lambda: list(
                {sector: sector for earner in earners(self.document.project) for sector in earner.sectors}.items()
            )
        )
        form.add(
            "Publicly paid sectors",
            ("public_sectors",),
            sectors,
            "Their wage bill counts as a public cost.",
            shown=self.has("states"),
        )
        tip = "Turn this off if a scenario changes a partner's earnings or capital income, and not a benefit."
        form.add("Changes in other income are public transfers", ("other_income_is_public",), kinds.Switch(), tip)
        form.add(
            "Poverty line",
            ("poverty_line",),
            optional,
            "It is the same with and without a reform.",
            hint="60 % of the median",
        )
        tip = "A smaller change in disposable income makes neither a winner nor a loser."
        form.add("Count as unchanged below", ("unchanged_below",), kinds.Percent(), tip)
        year = kinds.Number(optional=True, whole=True, grouped=False)
        tip = "The last year of the data, or a later one."
        form.add(
            "Year to cost",
            ("year",),
            year,
            tip,
            hint="The last, or the first with every scenario in force",
            shown=self._year_is_shown,
        )
        tip = "Adds a table of the costs in each year, from the year to cost to this one."
        form.add("Last year of the budget period", ("last_year",), year, tip, hint="None", shown=self._year_is_shown)
        tip = "How many years past the data the path is drawn."
        form.add("Years to project", ("horizon",), kinds.Number(whole=True), tip, shown=self.has("persistence"))
        groups = kinds.Choices(self.document.column_choices, "Age and children")
        tip = "Gains, and the fit, are shown for the groups of each column."
        form.add("Compare groups by", ("groups",), groups, tip, shown=self.groups_apply)
        official = card("Official totals, to set beside the data and the baseline", official_table(self.document))
        self.copies = copies_card(self.context)
        sizes = card("Household size", equivalence_form(self.document))
        return scrolling(column(card("", form), self.copies, self.only("states", sizes), official, None))

    def remedy(self, finding: Finding) -> tuple[str, Callable[[], object]] | None:
        if finding.key != LATER_RULES:
            return super().remedy(finding)
        index = usual_index(self.document.project)
        return copies_title(index), lambda: add_copies(self.context, index)

    def _year_is_shown(self) -> bool:
        """Also where it is left over from another model, so that it can be cleared."""
        project = self.document.project
        return looks_ahead(project) or project.report.year is not None or project.report.last_year is not None

    def headlines(self) -> Sequence[Headlines]:
        run = self.document.first_figures or self.document.run
        if run is None:
            return ()
        if self._headlined is None or self._headlined[0] is not run or self._headlined[1] != self.voice:
            self._headlined = (run, self.voice)
            # Like the tables below them, they hide nothing from the analyst, and cannot be copied out.
            reforms = run.model_copy(update={"pages": {"reforms": run.pages.get("reforms", ())}})
            self._headlines = headlines(released(reforms, least_persons=1), self.voice)
        return self._headlines

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._arriving = not event.spontaneous()

    def _open_on_summary(self) -> None:
        """Once for each estimation, so that a look at another page does not cost the user her place."""
        run = self.document.run
        summary = self.tabs.views.get(SUMMARY)
        if run and summary and run.identity != self._opened_on_run and not self.document.why_outdated(run):
            self._opened_on_run = run.identity
            self.tabs.setCurrentWidget(summary)

    def update_content(self) -> None:
        super().update_content()
        if self._arriving:
            self._arriving = False
            self._open_on_summary()
        chosen = self.picker.current()
        sections = self.sections()
        run = self.document.first_figures or self.document.run
        self.parts.setVisible(chosen is not None)
        self.copies.setVisible(has_growth(self.document.project))
        self.target.follow_document()
        holds = run is not None and not self.document.why_outdated(run)
        if chosen is None:
            set_tone(self.glance, "Add a scenario to cost a reform.", "muted")
        elif sections and run and holds and "reforms" not in run.stale_parts(self.document.project):
            set_tone(self.glance, spoken(sections[0].text[self.picker.index], self.voice), "note")
        else:
            set_tone(self.glance, "Its results will be summed up here.", "muted")

    def other_findings(self) -> list[Finding]:
        """While the figures are being updated, a notice that came and went would make the form jump."""
        run = self.document.run
        updating = self.tabs.currentIndex() == 0 and not self.context.jobs.idle
        if run and updating and not self.document.why_outdated(run):
            return [*self.spoken(run.cautions), *self._gaps()]
        if run and self.document.first_figures and self.tabs.currentWidget() is self.tabs.views.get(SUMMARY):
            return [_TABLES_FOLLOW, *self.spoken(run.cautions), *self._gaps()]
        return [*super().other_findings(), *self._gaps()]

    def sections(self) -> list[Section]:
        run = self.document.run
        if run and (first := self.document.first_figures):
            return self._with_first_figures(run, first)
        added = self.document.reconciliations.get(run.identity) if run and not is_reconciled(run) else None
        return [*super().sections(), added] if added else super().sections()

    def _with_first_figures(self, run: Run, first: Run) -> list[Section]:
        """The other tabs stay, but empty, so that no old figure stands beside the new ones."""
        sections = [first.pages["reforms"][0]]
        same_baseline = run.project.report == first.project.report
        for section in super().sections():
            if section.title == RECONCILIATION and same_baseline:
                sections.append(section)
            elif section.title != SUMMARY:
                sections.append(Section(title=section.title, text=("These tables have yet to follow your edit.",)))
        return sections

    def _gaps(self) -> list[Finding]:
        """Every cost rests on the baseline, so its warnings stand above all tabs but their own, which has them."""
        run = self.document.run
        view = self.tabs.views.get(RECONCILIATION)
        if run is None or self.document.why_outdated(run) or view is None or view is self.tabs.currentWidget():
            return []
        return self.spoken(view.section.findings) if view.section else []
