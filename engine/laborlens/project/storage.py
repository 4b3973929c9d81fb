"""Reads and writes `study.toml`, and the `study.laborlens` zip that holds it with the finished runs."""

import io
import os
import re
import tomllib
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

import tomli_w

from laborlens.project.code_pages import code_page_of
from laborlens.project.editing import edited, validated, value_at
from laborlens.project.spec import FORMAT, Project
from laborlens.runtime import limits
from laborlens.runtime.errors import Finding, InputError
from laborlens.runtime.file_faults import explain_read_error, is_drive_away
from laborlens.runtime.files import write_atomically
from laborlens.runtime.paths import full_path, system_path

SUFFIX = ".laborlens"
_SPECIFICATION = "project.toml"
_EMPTY = "It is empty. Open a backup copy, or start a new project from your data file."
_RUN = re.compile(r"runs/(\d+)\.json")


@dataclass(frozen=True)
class Stored:
    """A project with the full path of its data file, and each run as JSON text, oldest first."""

    project: Project
    runs: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()


def as_values(project: Project) -> dict[str, Any]:
    """The settings that differ from their defaults, as they are written to a file."""
    values = {"format": project.format, **project.model_dump(mode="json", by_alias=True, exclude_defaults=True)}
    values["model"] = {"family": project.model.family, **values.get("model", {})}
    return values


def to_toml(project: Project) -> str:
    return tomli_w.dumps(as_values(project))


def from_toml(text: str) -> Project:
    try:
        values = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"It is not valid TOML: {error}. Mend that line.") from None
    if not values:
        raise InputError(_EMPTY)
    version = values.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"“format” is {version!r}. Set it to {FORMAT}.")
    if version > FORMAT:
        raise InputError(f"It has format {version}, and this version reads up to {FORMAT}. Install a newer LaborLens.")
    return validated(values)


def load(path: Path) -> Stored:
    try:
        with system_path(path).open("rb") as file:
            start = file.read(2)
        if not start:
            raise InputError(_EMPTY)
        if start == b"PK" or path.suffix.lower() == SUFFIX:
            text, runs = _unpack(path)
            return Stored(with_data_file(from_toml(text), None, path.parent), runs)
        text, findings = _read_specification(path)
        return Stored(with_data_file(from_toml(text), None, path.parent), findings=findings)
    except OSError as error:
        if isinstance(error, FileNotFoundError) and not is_drive_away(error, path):
            raise InputError(f"The project “{path}” does not exist. Check its name, folder and drive.") from None
        raise InputError(f"The project “{path}” cannot be read. {explain_read_error(error, path)}") from None
    except InputError as error:
        raise InputError(f"The project “{path.name}” cannot be opened. {error}", error.key) from None


def save(path: Path, project: Project, runs: Sequence[str] = ()) -> None:
    write_atomically(path, content_for(path, project, runs))


def content_for(path: Path, project: Project, runs: Sequence[str]) -> bytes:
    """The specification alone for a .toml file, and the runs too for any other."""
    text = to_toml(_with_relative_data_file(project, full_path(path).parent))
    if path.suffix.lower() == ".toml":
        return text.encode()
    if sum(len(run.encode()) for run in runs) + len(text.encode()) > limits.PROJECT_BYTES:
        raise InputError(f"“{path.name}” was not saved: it would be too large to open again. Delete some old runs.")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(_SPECIFICATION, text)
        for number, run in enumerate(runs, start=1):
            archive.writestr(f"runs/{number:04}.json", run)
    return packed.getvalue()


def _with_paths(project: Project, change: Callable[[str], str]) -> Project:
    for key in (("data", "file"), ("data", "second", "file"), ("budget", "outside", "file")):
        if name := value_at(project, key):
            project = edited(project, key, change(name))
    return project


def with_data_file(project: Project, file: Path | None, folder: Path = Path()) -> Project:
    """A copy that names its data files, or `file` in place of the first, by full paths counted from `folder`."""
    project = edited(project, ("data", "file"), str(file)) if file else project
    return _with_paths(project, lambda name: str(full_path(folder / name.replace("\\", "/"))))


def without_folders(project: Project) -> Project:
    return _with_paths(project, lambda name: PurePath(name).name)


def _with_relative_data_file(project: Project, folder: Path) -> Project:
    def relative(name: str) -> str:
        try:
            return Path(os.path.relpath(name, folder)).as_posix()
        except ValueError:  # Windows has no relative path to another drive.
            return Path(name).as_posix()

    return _with_paths(project, relative)


def _require_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"It holds {size / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f} MB. Choose another file.")


def _read_specification(path: Path) -> tuple[str, tuple[Finding, ...]]:
    _require_size(system_path(path).stat().st_size, limits.SPECIFICATION_BYTES)
    content = system_path(path).read_bytes()
    is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    with suppress(UnicodeDecodeError):
        return content.decode("utf-16" if is_utf16 else "utf-8-sig"), ()
    if not (is_utf16 or _is_mostly_utf8(content)):
        code_page = code_page_of(content)
        message = (
            f"“{path.name}” is not UTF-8 text, and was read as {code_page}. If letters look wrong, save it as UTF-8."
        )
        with suppress(UnicodeDecodeError):
            return content.decode(code_page), (Finding(message, (), "note"),)
    raise InputError("It is not UTF-8 text. Save it as UTF-8, or choose a .laborlens or .toml file.")


def _is_mostly_utf8(content: bytes) -> bool:
    """Reading such a file in a code page would garble the letters that are sound."""
    letters = [letter for letter in content.decode("utf-8", "replace") if not letter.isascii()]
    return 2 * letters.count("\ufffd") <= len(letters)


def _unpack(path: Path) -> tuple[str, tuple[str, ...]]:
    try:
        with zipfile.ZipFile(system_path(path)) as archive:
            _require_size(sum(member.file_size for member in archive.infolist()), limits.PROJECT_BYTES)
            _require_size(archive.getinfo(_SPECIFICATION).file_size, limits.SPECIFICATION_BYTES)

            def text(name: str) -> str:
                # Reading no more than the declared size holds the limit against a file that lies about it.
                with archive.open(name) as member:
                    return member.read(archive.getinfo(name).file_size + 1).decode("utf-8-sig")

            matches = filter(None, map(_RUN.fullmatch, archive.namelist()))
            numbered = sorted((int(match[1]), match[0]) for match in matches)
            return text(_SPECIFICATION), tuple(text(name) for _, name in numbered)
    except (zipfile.BadZipFile, zlib.error, KeyError, UnicodeDecodeError, EOFError, RuntimeError) as error:
        # zipfile calls a file damaged when it could not read it.
        if isinstance(error.__context__, OSError) and is_drive_away(error.__context__, path):
            raise error.__context__ from None
        raise InputError("It is damaged, or is not a LaborLens project. Open a backup copy.") from None
