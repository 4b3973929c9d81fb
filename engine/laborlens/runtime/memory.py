"""Asks the system how much more memory this program can have."""

import ctypes
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

# Where the system does not say. The guard then stays on, at what a small virtual desktop has to spare.
_ASSUMED_BYTES = 2_000_000_000


class _MemoryStatus(ctypes.Structure):
    """Windows' MEMORYSTATUSEX."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("total_physical", ctypes.c_uint64),
        ("available_physical", ctypes.c_uint64),
        ("total_to_commit", ctypes.c_uint64),
        ("available_to_commit", ctypes.c_uint64),
        ("total_virtual", ctypes.c_uint64),
        ("available_virtual", ctypes.c_uint64),
        ("reserved", ctypes.c_uint64),
    )


def available_bytes() -> int:
    """Without paging, and with other programs and other users' desktops as they are now."""
    if sys.platform == "win32":
        return _on_windows()
    if sys.platform == "linux":
        return on_linux(Path("/"))
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def _on_windows() -> int:
    """GetPhysicallyInstalledSystemMemory will not do: it reads firmware tables, which a virtual machine can lack."""
    status = _MemoryStatus(length=ctypes.sizeof(_MemoryStatus))
    if sys.platform == "win32" and ctypes.windll.kernel32.GlobalMemoryStatusEx(ctypes.byref(status)):
        return int(min(status.available_physical, status.available_to_commit))
    return _ASSUMED_BYTES


def on_linux(root: Path) -> int:
    """A container or a login can have a lower limit than the computer's."""
    available = _ASSUMED_BYTES
    with suppress(OSError):
        available = 1024 * _figure("MemAvailable:", root / "proc/meminfo", available // 1024)
    return max(0, min([available, *_left_in_control_groups(root)]))


def _left_in_control_groups(root: Path) -> list[int]:
    try:
        own = re.search(r"^0::/(.*)$", (root / "proc/self/cgroup").read_text(), re.MULTILINE)
    except OSError:
        return []
    left = []
    for group in (Path(own[1]), *Path(own[1]).parents) if own else ():
        folder = root / "sys/fs/cgroup" / group
        with suppress(OSError, ValueError):  # The limit is the word "max" where there is none.
            limit = int((folder / "memory.max").read_text())
            used = int((folder / "memory.current").read_text())
            cached_files = sum(_figure(name, folder / "memory.stat", 0) for name in ("active_file", "inactive_file"))
            left.append(limit - used + cached_files)
    return left


def _figure(name: str, file: Path, default: int) -> int:
    match = re.search(rf"^{name}\s+(\d+)", file.read_text(), re.MULTILINE)
    return int(match[1]) if match else default
