"""The LaborLens engine."""

from laborlens.version import __version__

__all__ = ["__version__"]
