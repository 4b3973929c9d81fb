# One folder with two programs: LaborLens-window opens no console, and laborlens does. Run through build.py.
import hashlib
import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules

from laborlens import __version__

root = Path(SPECPATH).parent
packages = ["laborlens", "laborlens_app", "laborlens_resources", "pyreadstat"]
unused = [
    *("tkinter", "readline", "sqlite3", "ssl", "_ssl", "lib2to3", "setuptools", "pkg_resources", "pygments", "rich"),
    *("pytest", "_pytest", "hypothesis", "statsmodels", "mypy", "matplotlib"),
    # Tax-Calculator, which only the tests use, and what it needs. pandas and numba would pull some of these in.
    *("taxcalc", "behresp", "paramtools", "marshmallow", "fsspec", "bokeh", "contourpy", "tornado", "xyzservices"),
    *("jinja2", "markupsafe", "yaml", "_yaml", "PIL", "xarray"),
    *("PySide6.QtNetwork", "PySide6.QtDBus", "pyqtgraph.examples", "pyqtgraph.opengl", "numba.cuda"),
    *("PySide6.QtOpenGL", "PySide6.QtOpenGLWidgets", "pydoc_data", "pyqtgraph.flowchart"),
    *("scipy.optimize._highspy", "scipy.signal", "lxml.objectify", "lxml.html", "lxml.isoschematron"),
    *("scipy.sparse.csgraph", "scipy.ndimage", "scipy.fft._pocketfft.pypocketfft"),
]

# Compiled kernels are valid for this stamp alone. It is packed inside the programs, so signing leaves it as it is.
sources = b"".join(path.read_bytes() for path in sorted((root / "engine").rglob("*.py")))
stamp = hashlib.sha256(sources + f"{version('llvmlite')} {version('numpy')} {sys.version}".encode()).hexdigest()
generated = Path(workpath, "generated")
generated.mkdir(parents=True, exist_ok=True)
(generated / "laborlens_build.py").write_text(f'STAMP = "{stamp}"\n')

analysis = Analysis(
    [str(root / "app" / "laborlens_app" / "__main__.py")],
    pathex=[str(generated)],
    hiddenimports=[
        *("numba._devicearray", "laborlens_build"),
        *(module for package in packages for module in collect_submodules(package)),
    ],
    binaries=collect_dynamic_libs("carquet"),  # It is loaded through ctypes, which PyInstaller cannot follow.
    datas=[*collect_data_files("laborlens_resources", excludes=["manual"]), (root / "docs", "laborlens_resources/manual")],
    excludes=unused,
    optimize=2,  # Without docstrings each program is 5 MB smaller.
    runtime_hooks=[str(root / "packaging" / "stand_ins.py")],
)
archive = PYZ(analysis.pure)


def windows_details(name):
    from PyInstaller.utils.win32 import versioninfo as info

    number = (*map(int, __version__.split(".")), 0)
    texts = {"ProductName": "LaborLens", "FileDescription": "LaborLens", "OriginalFilename": f"{name}.exe"}
    texts |= {"ProductVersion": __version__, "FileVersion": __version__, "LegalCopyright": "MIT licence"}
    table = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in texts.items()])
    kids = [info.StringFileInfo([table]), info.VarFileInfo([info.VarStruct("Translation", [1033, 1200])])]
    details = info.VSVersionInfo(info.FixedFileInfo(filevers=number, prodvers=number), kids)
    return {"icon": str(Path(workpath).parent / "laborlens.ico"), "version": details}


def program(name, console):
    details = windows_details(name) if sys.platform == "win32" else {}
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, upx=False, **details)


programs = [program("laborlens", True)] + ([program("LaborLens-window", False)] if sys.platform == "win32" else [])
COLLECT(*programs, analysis.binaries, analysis.datas, name="LaborLens", upx=False)
