"""What the pages that show a part of the current run share."""

from collections.abc import Callable, Sequence

from laborlens.project.spec import Project
from laborlens.reporting.exports.brief import Headlines
from laborlens.reporting.items import Section
from laborlens.reporting.prose import voiced_finding
from laborlens.runtime.errors import Finding, Key
from laborlens_app.pages.page import Context, Page
from laborlens_app.pages.reconciling import gap_remedy
from laborlens_app.state.steps import Step, findings_for, standing
from laborlens_app.widgets.kinds import local_voice
from laborlens_app.widgets.results import ResultTabs


def _without(section: Section, on_page: list[Finding]) -> Section:
    """A run keeps the warnings about its settings for the report, but the page has them below its tabs."""
    findings = tuple(finding for finding in section.findings if finding not in on_page)
    return section.model_copy(update={"findings": findings})


class ResultPage(Page):
    """A page that shows a part of the current run, and says when that is out of date or not to be trusted."""

    def __init__(self, context: Context, step: Step, purpose: str, results_first: bool = True) -> None:
        super().__init__(context, step, purpose)
        self.tabs = ResultTabs(self.remedy, self.document.gate, context.export, results_first)
        self.watch_tabs(self.tabs)
        self.voice = local_voice()
        self._voiced: Project | None = None

    def sections(self) -> list[Section]:
        run = self.document.run
        return [section for part in self.step.parts for section in run.pages.get(part, ())] if run else []

    def update_content(self) -> None:
        on_page = findings_for(self.step, self.document)
        sections = [_without(section, on_page) for section in self.sections()]
        if self._voiced is not self.document.project:
            self._voiced = self.document.project
            self.voice = local_voice(self._voiced)
        self.tabs.show_sections(sections, self.document.marking, self.voice, self.headlines())

    def headlines(self) -> Sequence[Headlines]:
        return ()

    def remedy(self, finding: Finding) -> tuple[str, Callable[[], object]] | None:
        if finding.key == ("estimate",):
            return "Estimate", self.context.estimate
        return gap_remedy(finding, self.context) or super().remedy(finding)

    def other_findings(self) -> list[Finding]:
        document = self.document
        run = self.document.run
        busy = self.context.jobs.estimating
        action: Key = () if busy else ("estimate",)
        if run is None:
            return [Finding("Estimating…" if busy else "There are no results yet. Estimate the model.", action, "note")]
        if reason := document.why_outdated(run):
            return [Finding(f"Out of date. {reason} They show the earlier run.", action, "warning")]
        if standing(self.step, document) == "out of date":
            blocked = [finding for finding in document.findings if finding.severity == "error"]
            why = f"They cannot be updated yet. {blocked[0].message}" if blocked else "They are being updated."
            return [Finding(f"The figures are out of date. {why}", blocked[0].key if blocked else (), "warning")]
        return self.spoken(run.cautions)

    def spoken(self, findings: Sequence[Finding]) -> list[Finding]:
        return [voiced_finding(finding, self.voice) for finding in findings]
