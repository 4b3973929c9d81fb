"""Runs first in the frozen program, and stands in for large modules that libraries import but we never call."""

import sys
from types import ModuleType

_NEVER_CALLED = (
    # pyqtgraph imports these (10 MB) even when it draws without them.
    "PySide6.QtOpenGL",
    "PySide6.QtOpenGLWidgets",
    # SciPy's solver of linear programmes (6 MB).
    "scipy.optimize._highspy._core",
    "scipy.optimize._highspy._highs_wrapper",
    # Graphs, images and Fourier transforms, which scipy.stats imports (4 MB). We use only its Sobol points.
    "scipy.sparse.csgraph",
    "scipy.ndimage",
    "scipy.fft._pocketfft.pypocketfft",
    # rdata converts arrays with it (7 MB), and we use only the parser.
    "xarray",
)


def _stand_in(name: str) -> type:
    if name.startswith("__"):
        raise AttributeError(name)
    return type(name, (), {})


for _name in _NEVER_CALLED:
    sys.modules[_name] = ModuleType(_name)
    vars(sys.modules[_name])["__getattr__"] = _stand_in
