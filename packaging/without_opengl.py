"""Runs first in the frozen program. pyqtgraph imports Qt's OpenGL modules (10 MB) even when it draws without them."""

import sys
from types import ModuleType


def _stand_in(name: str) -> type:
    if name.startswith("__"):
        raise AttributeError(name)
    return type(name, (), {})


for _name in ("PySide6.QtOpenGL", "PySide6.QtOpenGLWidgets"):
    sys.modules[_name] = ModuleType(_name)
    vars(sys.modules[_name])["__getattr__"] = _stand_in
