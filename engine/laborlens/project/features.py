"""Which settings each model family has, so that forms need not know the families."""

from laborlens.project.spec import Family, Project

FAMILY_NAMES: dict[Family, str] = {
    "habit": "Habit persistence: moves between job states in a panel",
    "job-choice": "Job choice: sector and hours, for singles or couples",
}
_FEATURES: dict[Family, set[str]] = {
    "habit": {"states", "persistence"},
    "job-choice": {"states", "couples", "integration", "compensation"},
}


def has_feature(project: Project, feature: str) -> bool:
    if feature == "partner":
        return has_feature(project, "couples") and project.partner is not None
    return feature in _FEATURES[project.model.family]
