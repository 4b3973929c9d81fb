"""Which settings each model family has, so that forms need not know the families."""

from laborlens.project.spec import Family, Project

FAMILY_NAMES: dict[Family, str] = {
    "habit": "Habit persistence: moves between job states in a panel",
}
_FEATURES: dict[Family, set[str]] = {
    "habit": {"states", "persistence"},
}


def has_feature(project: Project, feature: str) -> bool:
    return feature in _FEATURES[project.model.family]
