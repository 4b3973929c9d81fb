# One folder with two programs: LaborLens-window opens no console, and laborlens does. Run through build.py.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

here = Path(SPECPATH)
packages = ["laborlens", "laborlens_app", "laborlens_resources"]

analysis = Analysis(
    [str(here.parent / "app" / "laborlens_app" / "__main__.py")],
    hiddenimports=[module for package in [*packages, "pyreadstat"] for module in collect_submodules(package)],
    datas=collect_data_files("laborlens_resources"),
    excludes=["tkinter", "pytest", "hypothesis", "statsmodels", "mypy"],
)
archive = PYZ(analysis.pure)
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, upx=False)
    for name, console in (("LaborLens-window", False), ("laborlens", True))
]
COLLECT(*programs, analysis.binaries, analysis.datas, name="LaborLens", upx=False)
