"""The published tax schedules that ship with the program."""

import tomllib
from functools import cache
from importlib.resources import files

from laborlens.project.spec import Tax


@cache
def tax_library() -> dict[str, tuple[Tax, str]]:
    """Each schedule by name, with its source."""
    entries = tomllib.loads(files(__package__).joinpath("taxes.toml").read_text("utf-8"))["taxes"]
    sources = [entry.pop("source") for entry in entries]
    return {entry["name"]: (Tax.model_validate(entry), source) for entry, source in zip(entries, sources, strict=True)}


def library_tax(name: str, any_year: bool = False) -> Tax:
    tax = tax_library()[name][0]
    return tax.model_copy(update={"years": ()}) if any_year else tax
