import ctypes
import sys
from types import SimpleNamespace

import pytest

from laborlens.runtime import limits, memory
from laborlens.runtime.errors import InputError

GB = 10**9


def pretend_windows(monkeypatch, physical, to_commit, succeeds=True):
    def fill(reference):
        # MEMORYSTATUSEX, by its documented layout: two 32-bit fields, then seven of 64 bits.
        address = ctypes.addressof(reference._obj)
        assert ctypes.c_uint32.from_address(address).value == 64
        for offset, value in ((8, 64 * GB), (16, physical), (24, 80 * GB), (32, to_commit)):
            ctypes.c_uint64.from_address(address + offset).value = value
        return succeeds

    kernel32 = SimpleNamespace(GlobalMemoryStatusEx=fill)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))


@pytest.mark.parametrize(("physical", "to_commit"), [(3 * GB, 9 * GB), (9 * GB, 3 * GB)])
def test_a_shared_windows_host_is_judged_by_what_is_free(monkeypatch, physical, to_commit):
    pretend_windows(monkeypatch, physical, to_commit)
    limits.require_memory(2 * GB, "It", "Use fewer.")
    with pytest.raises(InputError, match=r"about 5\.0 GB of memory, and 3\.0 GB are free\. Use fewer\. Or close other"):
        limits.require_memory(5 * GB, "It", "Use fewer.")


def test_the_guard_stays_on_where_windows_does_not_answer(monkeypatch):
    pretend_windows(monkeypatch, 50 * GB, 50 * GB, succeeds=False)
    with pytest.raises(InputError, match="of memory"):
        limits.require_memory(5 * GB, "It", "Use fewer.")


def linux_with(root, files):
    for name, text in {"proc/meminfo": "MemTotal: 64000000 kB\nMemAvailable:   8000000 kB\n", **files}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return memory.on_linux(root)


def test_linux_gives_what_is_available(tmp_path):
    assert linux_with(tmp_path, {}) == 8_192_000_000


def test_a_limit_on_an_outer_control_group_holds(tmp_path):
    files = {
        "proc/self/cgroup": "0::/users/one\n",
        "sys/fs/cgroup/users/one/memory.max": "max\n",
        "sys/fs/cgroup/users/memory.max": f"{4 * GB}\n",
        "sys/fs/cgroup/users/memory.current": f"{3 * GB}\n",
        "sys/fs/cgroup/users/memory.stat": f"anon 5\ninactive_file {GB}\nactive_file {GB // 2}\n",
    }
    assert linux_with(tmp_path, files) == 2.5 * GB


def test_this_computer_gives_a_believable_answer():
    assert 10**7 < memory.available_bytes() < sys.maxsize
