"""Rebuilds the ICU data that Qt links on Linux, without the 28 MB of names and code pages that it never reads here.

The data are one symbol: a header, a table of (name offset, data offset), the names, and then the items.
"""

import re
import struct
import subprocess
import tempfile
from pathlib import Path

# Character properties, sorting for the file dialog, and the tables that have no language. Qt has its own locale data.
_KEPT = re.compile(r"[^/]*\.(icu|nrm)|coll/(?!zh|ja|ko).*|(?![a-z]{2,3}(_[A-Z0-9]\w*)?\.)[^/]*\.res|en(_US)?\.res")


def _aligned(content: bytes) -> bytes:
    return content + bytes(-len(content) % 16)


def _smaller(package: bytes) -> bytes:
    (header_size,) = struct.unpack_from("<H", package)
    body = package[header_size:]
    entries = list(struct.iter_unpack("<2I", body[4 : 4 + 8 * struct.unpack_from("<I", body)[0]]))
    ends = [start for _, start in entries[1:]] + [len(body)]
    items = {
        body[name : body.index(0, name) + 1]: body[start:end] for (name, start), end in zip(entries, ends, strict=True)
    }
    kept = {
        name: _aligned(item) for name, item in items.items() if _KEPT.fullmatch(name[:-1].decode().split("/", 1)[1])
    }
    table, name_at = struct.pack("<I", len(kept)), 4 + 8 * len(kept)
    item_at = len(_aligned(bytes(name_at) + b"".join(kept)))
    for name, item in kept.items():
        table += struct.pack("<2I", name_at, item_at)
        name_at, item_at = name_at + len(name), item_at + len(item)
    return package[:header_size] + _aligned(table + b"".join(kept)) + b"".join(kept.values())


def shrink(library: Path) -> None:
    symbol = f"icudt{library.suffix[1:]}_dat"
    source = f'.section .rodata\n.balign 16\n.globl {symbol}\n.type {symbol}, %object\n{symbol}: .incbin "data"\n'
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data")
        subprocess.run(["objcopy", "-O", "binary", "--only-section=.rodata", library, data], check=True)
        data.write_bytes(_smaller(data.read_bytes()))
        subprocess.run(["as", "-o", "data.o"], input=source.encode(), cwd=folder, check=True)
        link = ["ld", "-shared", "-z", "noexecstack", "-soname", library.name, "-o", str(library), "data.o"]
        subprocess.run(link, cwd=folder, check=True)
