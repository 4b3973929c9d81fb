"""A system of rules in a file of its own, which an office can share among its projects."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from laborlens.project.editing import validated
from laborlens.project.spec import FORMAT, Rule
from laborlens.runtime import limits
from laborlens.runtime.errors import InputError, quoted
from laborlens.runtime.file_faults import explain_read_error
from laborlens.runtime.files import write_atomically
from laborlens.runtime.paths import system_path

_KEYS = ("format", "title", "notes", "columns", "rules")


@dataclass(frozen=True)
class RuleSystem:
    """`notes` has the sources and simplifications, and `columns` describes each data column that the rules read."""

    rules: tuple[Rule, ...]
    title: str = ""
    notes: str = ""
    columns: dict[str, str] = field(default_factory=dict)


def read_rule_system(text: str) -> RuleSystem:
    try:
        values = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"It is not valid TOML: {error}. Mend that line.") from None
    _require_format(values.get("format", FORMAT))
    if "data" in values or "model" in values:
        raise InputError("It is a project. Open it, and press “Save rules” there to make a file of its rules.")
    if unknown := [key for key in values if key not in _KEYS]:
        raise InputError(f"“{unknown[0]}” is not a known key. Remove it, or use one of {quoted(_KEYS)}.")
    columns = values.pop("columns", {})
    if not isinstance(columns, dict) or not all(isinstance(meaning, str) for meaning in columns.values()):
        raise InputError('“columns” should describe each column in words. Write lines like age = "Age in years".')
    settings = validated({"title": "", **values})
    if not settings.rules:
        raise InputError("It has no [[rules]]. Choose a file that was made with “Save rules”.")
    if len(settings.rules) > limits.RULES:
        raise InputError(
            f"It has {len(settings.rules):,} rules, and the limit is {limits.RULES}: "
            f"“{settings.rules[limits.RULES].name}” is the first too many. Merge some."
        )
    return RuleSystem(settings.rules, settings.title, settings.notes, columns)


def _require_format(version: Any) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"“format” is {version!r}. Set it to {FORMAT}.")
    if version > FORMAT:
        raise InputError(f"It has format {version}, and this version reads up to {FORMAT}. Install a newer LaborLens.")


def rule_system_text(system: RuleSystem) -> str:
    rules = [rule.model_dump(mode="json", by_alias=True, exclude_defaults=True) for rule in system.rules]
    values = {"format": FORMAT, "title": system.title, "notes": system.notes, "columns": system.columns, "rules": rules}
    return tomli_w.dumps({key: value for key, value in values.items() if value}, multiline_strings=True)


def load_rule_system(path: Path) -> RuleSystem:
    try:
        if system_path(path).stat().st_size > limits.SPECIFICATION_BYTES:
            raise InputError("It is too large to be a file of rules. Choose another file.")
        content = system_path(path).read_bytes()
        is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return read_rule_system(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        fault = explain_read_error(error, path)
    except UnicodeDecodeError:
        fault = "It is not UTF-8 text. Save it as UTF-8, or choose a .toml file of rules."
    except InputError as error:
        fault = str(error)
    raise InputError(f"The rules in “{path.name}” cannot be loaded. {fault}")


def save_rule_system(path: Path, system: RuleSystem) -> None:
    write_atomically(path, rule_system_text(system).encode())
