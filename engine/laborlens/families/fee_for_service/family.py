"""Fee for service, as the registry sees it."""

from collections.abc import Iterable

import numpy as np

from laborlens.data.dataset import Dataset
from laborlens.data.sample import Sample
from laborlens.estimation.fit import Fit, FitOptions
from laborlens.estimation.parameters import Parameter
from laborlens.families.family import Family, Preview, Scores
from laborlens.families.fee_for_service.billing import select_practices
from laborlens.families.fee_for_service.checks import check_fee_scenarios, check_fee_settings, check_practices
from laborlens.families.fee_for_service.elasticities import hours_shares
from laborlens.families.fee_for_service.holdout import moment_scores
from laborlens.families.fee_for_service.kernels import KinkedBudget, Tastes, integrate, means_and_slopes, solve
from laborlens.families.fee_for_service.model import FeeForServiceModel
from laborlens.families.fee_for_service.parameters import fee_parameters
from laborlens.families.fee_for_service.practices import Practices
from laborlens.families.fee_for_service.recorded import recorded_totals
from laborlens.families.fee_for_service.sections.estimates import fee_estimates, fee_fit, group_tables, practice_counts
from laborlens.families.fee_for_service.sections.responses import fee_elasticities, fee_scenarios
from laborlens.families.fee_for_service.sections.typical_budget import physician_budget
from laborlens.families.fee_for_service.variations import fee_variations, main_elasticities
from laborlens.policy.reconciliation import YearTotals
from laborlens.policy.simulator import Simulator
from laborlens.project.spec import Covariance, Project, Scenario
from laborlens.project.variations import Variation
from laborlens.reporting.checks import Check, checks_section
from laborlens.reporting.items import SHARE, Section
from laborlens.reporting.reforms.typical_budget import TypicalBudget
from laborlens.runtime.arrays import Floats, Mask
from laborlens.runtime.errors import Finding
from laborlens.runtime.progress import Progress

FeeSimulator = Simulator[FeeForServiceModel]


class FeeForService(Family[Practices, FeeForServiceModel]):
    benchmark = "each mix's mean over the other rows"
    why_gap = (
        "The model is fitted to the logs of hours and billings in all years together, with one lognormal spread of "
        "productivity, so it can miss one year's totals and the largest billers. Look on the Fit page for the mixes "
        "and years that are off. If the gap stays, read costs as shares of the baseline."
    )

    def check_settings(self, project: Project) -> Iterable[Finding]:
        return check_fee_settings(project)

    def choose_sample(self, project: Project, dataset: Dataset) -> Practices:
        return select_practices(project, dataset)

    def parameters(self, project: Project, selection: Practices) -> list[Parameter]:
        return fee_parameters(project, selection)

    def check_sample(self, project: Project, selection: Practices) -> Iterable[Finding]:
        return check_practices(project, selection)

    def check_scenarios(self, project: Project, selection: Practices) -> Iterable[Finding]:
        return check_fee_scenarios(project, selection)

    def preview(self, project: Project, selection: Practices) -> Preview:
        sections = {
            "sample": Section(title="Sample", items=practice_counts(selection)),
            "groups": Section(title="Groups", items=group_tables(selection)),
        }
        names = {"composites": selection.composites.names, "mixes": selection.all_mixes}
        return Preview(sections, names, selection.composites.of_service)

    def build(
        self, project: Project, selection: Practices, options: FitOptions, progress: Progress
    ) -> FeeForServiceModel:
        return FeeForServiceModel(project, selection)

    def estimate_page(self, simulator: FeeSimulator, fit: Fit, covariance: Covariance) -> list[Section]:
        return fee_estimates(simulator, fit, covariance)

    def checks_section(self, simulator: FeeSimulator, fit: Fit) -> Section:
        by_design = Check(("Negative marginal utility, or utility not concave", 0.0, SHARE), None)
        note = "The bounds on ρ and δ make utility rise with income and leisure, and make it concave."
        return checks_section(simulator, fit, [by_design], note)

    def fit_page(self, simulator: FeeSimulator) -> list[Section]:
        return fee_fit(simulator)

    def held_out_scores(
        self, model: FeeForServiceModel, trained: FeeForServiceModel, values: Floats, held: Mask, progress: Progress
    ) -> Scores:
        return moment_scores(model, values, held, progress)

    def reform_page(self, simulator: FeeSimulator, project: Project) -> list[Section]:
        sections = super().reform_page(simulator, project)
        if project.scenarios:
            sections.insert(1, fee_scenarios(simulator, project))
        return sections

    def recorded_totals(self, model: FeeForServiceModel, project: Project, progress: Progress) -> YearTotals:
        return recorded_totals(model, project)

    def typical_budget(self, simulator: FeeSimulator, project: Project, scenario: Scenario) -> TypicalBudget:
        return physician_budget(simulator, scenario)

    def elasticity_page(self, simulator: FeeSimulator, project: Project) -> list[Section]:
        return fee_elasticities(simulator, project)

    def shares(self, simulator: FeeSimulator, scenario: Scenario) -> dict[str, float]:
        """Each service's share of the hours."""
        names = simulator.model.practices.composites.names
        return dict(zip(names, hours_shares(simulator, scenario).tolist(), strict=True))

    def variations(self, project: Project) -> Iterable[Variation[FeeForServiceModel]]:
        return fee_variations(project)

    def main_elasticities(self, simulator: FeeSimulator, project: Project) -> dict[str, float]:
        return main_elasticities(simulator)

    def observed_hours(self, model: FeeForServiceModel, rows: Sample) -> Floats:
        return model.hours_a_year * model.practices.hours[None, model.practices.rows_of(rows)]

    @property
    def first_kernels(self) -> tuple[object, ...]:
        return (means_and_slopes, integrate, solve)

    def warm_up(self, progress: Progress) -> None:
        untaxed = KinkedBudget(start=np.zeros(1), slope=np.ones(1), intercept=np.zeros(1))
        tastes = Tastes(rho=0.0, delta=0.5, endowment=168.0)
        integrate(untaxed, 0.0, 0.5, tastes)
        means_and_slopes(untaxed, 0.0, 0.5, tastes)
        solve(np.zeros(1), untaxed, tastes)
