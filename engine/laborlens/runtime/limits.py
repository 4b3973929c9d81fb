"""The sizes past which the program refuses at once, rather than hang or run out of memory."""

from laborlens.runtime import memory
from laborlens.runtime.errors import InputError, Key

ROWS = 50_000_000
COLUMNS = 10_000
YEARS = 100
STATES = 400
BRACKETS = 200
RULES = 200
PARAMETERS = 1_000
EXPRESSION_LENGTH = 4_000
EXPRESSION_DEPTH = 100
PROJECT_BYTES = 500_000_000
SPECIFICATION_BYTES = 10_000_000


def require_memory(needed: float, work: str, remedy: str, key: Key = ()) -> None:
    available = memory.available_bytes()
    if needed > 0.8 * available:
        raise InputError(
            f"{work} would need about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB are free. "
            f"{remedy} Or close other programs.",
            key,
        )
