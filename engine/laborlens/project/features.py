"""Which settings each model family has, so that forms need not know the families."""

from laborlens.project.spec import Family, Project

FAMILY_NAMES: dict[Family, str] = {
    "habit": "Habit persistence: moves between job states in a panel",
    "job-choice": "Job choice: sector and hours, for singles or couples",
    "fee-for-service": "Fee for service: physicians' hours and service mix",
}
OBJECTIVE_NAMES: dict[Family, str] = {
    "habit": "Log likelihood",
    "job-choice": "Log likelihood",
    "fee-for-service": "Minus half the distance",
}
_FEATURES: dict[Family, set[str]] = {
    "habit": {"states", "persistence"},
    "job-choice": {"states", "couples", "integration", "compensation"},
    "fee-for-service": {"services"},
}


def has_feature(project: Project, feature: str) -> bool:
    if feature == "partner":
        return has_feature(project, "couples") and project.partner is not None
    return feature in _FEATURES[project.model.family]
