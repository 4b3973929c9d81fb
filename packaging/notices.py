"""The licences of everything that is shipped."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

_PREFACE = """LaborLens includes the following software, each under its own licence.

Qt, PySide6 and Shiboken are used under the GNU LGPL version 3. They are separate, unchanged libraries in the folder
_internal, and you may replace them. Their source code is at https://download.qt.io/official_releases/. The libraries
that come with Qt, such as ICU (under the Unicode licence, here with a subset of its data), are credited at
https://doc.qt.io/qt-6/licenses-used-in-qt.html.

carquet has Zstandard, LZ4 and Snappy (BSD licences), zlib (zlib licence) and Brotli (MIT licence) compiled in. On Linux
it comes with GCC's libgomp, under the GNU GPL version 3 with the GCC Runtime Library Exception.
"""


def _needed(name: str, found: dict[str, metadata.Distribution]) -> dict[str, metadata.Distribution]:
    distribution = metadata.distribution(name)
    if distribution.name not in found:
        found[distribution.name] = distribution
        for each in map(Requirement, distribution.requires or ()):
            if each.marker is None or each.marker.evaluate({"extra": ""}):
                _needed(each.name, found)
    return found


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _packages() -> Iterator[tuple[str, str]]:
    # PyInstaller's start-up code is shipped, but not what it needs for building.
    shipped = _needed("laborlens", {}) | {"pyinstaller": metadata.distribution("pyinstaller")}
    for name, each in sorted(shipped.items(), key=lambda pair: pair[0].lower()):
        paths = [path for path in each.files or () if re.match(r"(?i)licen[cs]e|copying|notice", path.name)]
        stated = each.metadata.json.get("license_expression") or each.metadata.json.get("license", "")
        texts = [_text(Path(path.locate())) for path in paths if path.suffix not in (".py", ".pyc")]
        if name != "laborlens":
            yield f"{name} {each.version}", "\n\n".join(dict.fromkeys(texts)) or str(stated)


def _python() -> Iterator[tuple[str, str]]:
    places = (Path(folder, "LICENSE.txt") for folder in (sys.base_prefix, sysconfig.get_path("stdlib")))
    text = next(
        map(_text, filter(Path.exists, places)), "Under the PSF licence: https://docs.python.org/3/license.html"
    )
    yield f"Python {sys.version.split()[0]}", text


def _system_libraries(folder: Path) -> Iterator[tuple[str, str]]:
    names = [path.name for path in folder.glob("_internal/lib*.so*") if not path.is_symlink()]
    if names and shutil.which("dpkg-query"):
        command = ["dpkg-query", "-S", *(f"*-linux-gnu/{name}" for name in names)]
        owners = subprocess.run(command, capture_output=True, text=True, check=False).stdout.splitlines()
        for package in sorted({line.split(":")[0] for line in owners}):
            if (path := Path("/usr/share/doc", package, "copyright")).exists():
                yield package, _text(path)
    elif names:
        yield "System libraries", f"Under the licences of the system that they were built on: {', '.join(names)}"


def notices(folder: Path) -> str:
    gnu = [(path.stem, _text(path)) for path in sorted(Path(__file__).with_name("licences").iterdir())]
    parts = [*_python(), *_packages(), *_system_libraries(folder), *gnu]
    return _PREFACE + "".join(f"\n\n{'=' * 79}\n{title}\n{'=' * 79}\n\n{text}" for title, text in parts)
