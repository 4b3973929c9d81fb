"""A Parquet file as numpy arrays, through carquet's C library. Its Python interface would need pyarrow.

The arrays arrive as the Arrow C data interface lays them out: arrow.apache.org/docs/format/CDataInterface.html.
"""

import ctypes
from ctypes import POINTER, byref, c_char_p, c_int, c_int32, c_size_t, c_void_p
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from carquet import _ffi
from carquet._arrow import ArrowArray, ArrowSchema, release_array, release_schema

from laborlens.runtime.arrays import Mask

# Arrow's formats, and numpy's types for them.
_NUMBERS = dict(zip("cCsSiIlLefg", ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"), strict=True))
_FOUR_BYTE_TIMES = ("tdD", "tts", "ttm")
_OFFSETS = {"u": "i4", "z": "i4", "U": "i8", "Z": "i8"}
# From carquet's types.h.
_PHYSICAL_INT96 = 3
_LOGICAL_DECIMAL = 5
_LOGICAL_UUID = 13


class _LogicalType(ctypes.Structure):
    """The start of carquet_logical_type_t. The last two fields hold for decimals only."""

    _fields_ = (("id", c_int), ("precision", c_int32), ("scale", c_int32))


@dataclass(frozen=True)
class Field:
    """`format` is Arrow's. carquet gives only the storage of decimals, UUIDs and Spark's times: the rest tells them."""

    name: str
    format: str
    scale: int | None = None
    is_int96: bool = False
    is_uuid: bool = False


@cache
def _library() -> ctypes.CDLL:
    library = _ffi.get_lib()
    for name, result, arguments in (
        ("reader_open_buffer", c_void_p, [c_char_p, c_size_t, c_void_p, c_void_p]),
        ("reader_find_metadata", c_char_p, [c_void_p, c_char_p]),
        ("schema_get_element", c_void_p, [c_void_p, c_int32]),
        ("schema_node_physical_type", c_int, [c_void_p]),
        ("schema_node_logical_type", POINTER(_LogicalType), [c_void_p]),
    ):
        function = getattr(library, f"carquet_{name}")
        function.restype = result
        function.argtypes = arguments
    return library


class ParquetFile:
    """Reads from memory, so that no path reaches the library, and a drive that vanishes cannot crash it."""

    def __init__(self, content: bytes) -> None:
        self._content = content  # The library reads it in place.
        self._library = _library()
        options = _ffi.ReaderOptions()
        self._library.carquet_reader_options_init(byref(options))
        options.verify_checksums = True
        options.num_threads = 1
        error = _ffi.CarquetErrorStruct()
        self._reader = self._library.carquet_reader_open_buffer(content, len(content), byref(options), byref(error))
        if not self._reader:
            _ffi.check(error.code or 1, error)
        self.rows: int = self._library.carquet_reader_num_rows(self._reader)
        self.groups: int = self._library.carquet_reader_num_row_groups(self._reader)

    def close(self) -> None:
        self._library.carquet_reader_close(self._reader)

    def metadata(self, key: bytes) -> bytes | None:
        return self._library.carquet_reader_find_metadata(self._reader, key)

    def fields(self) -> list[Field]:
        """A nested column's format begins with a plus."""
        tree = self._library.carquet_reader_schema(self._reader)
        schema = ArrowSchema()
        error = _ffi.CarquetErrorStruct()
        _ffi.check(self._library.carquet_arrow_export_schema(tree, byref(schema), byref(error)), error)
        try:
            children = [schema.children[i].contents for i in range(schema.n_children)]
            fields = [Field((child.name or b"").decode(), child.format.decode()) for child in children]
        finally:
            release_schema(schema)
        if any(field.format.startswith("+") for field in fields):
            return fields
        # In a flat table the columns follow the root, in order.
        return [self._described(field, tree, i + 1) for i, field in enumerate(fields)]

    def _described(self, field: Field, tree: int, place: int) -> Field:
        node = self._library.carquet_schema_get_element(tree, place)
        if not node:
            raise ValueError("A column is not in the schema")
        logical = self._library.carquet_schema_node_logical_type(node)
        kind = logical.contents.id if logical else None
        return Field(
            field.name,
            field.format,
            scale=logical.contents.scale if kind == _LOGICAL_DECIMAL else None,
            is_int96=self._library.carquet_schema_node_physical_type(node) == _PHYSICAL_INT96,
            is_uuid=kind == _LOGICAL_UUID,
        )

    def read_group(self, group: int) -> list[tuple[Any, Mask]]:
        """For each column its cells, and which of them are missing. Text and other byte strings come as `bytes`."""
        schema = ArrowSchema()
        batch = ArrowArray()
        error = _ffi.CarquetErrorStruct()
        status = self._library.carquet_reader_read_arrow(self._reader, group, byref(schema), byref(batch), byref(error))
        _ffi.check(status, error)
        try:
            arrays = [batch.children[i].contents for i in range(batch.n_children)]
            return [_copied(array, schema.children[i].contents.format.decode()) for i, array in enumerate(arrays)]
        finally:
            release_array(batch)
            release_schema(schema)


def _buffer(array: ArrowArray, index: int, dtype: str, count: int) -> Any:
    size = count * np.dtype(dtype).itemsize
    if size == 0:
        return np.empty(0, dtype)
    if index >= array.n_buffers or not array.buffers[index]:
        raise ValueError("A column lacks its values")
    return np.frombuffer(memoryview((ctypes.c_char * size).from_address(array.buffers[index])), dtype).copy()


def _bits(array: ArrowArray, index: int) -> Mask:
    packed = _buffer(array, index, "u1", (array.length + 7) // 8)
    return np.unpackbits(packed, count=array.length, bitorder="little").astype(bool)


def _copied(array: ArrowArray, kind: str) -> tuple[Any, Mask]:
    rows = array.length
    if array.offset or array.dictionary:
        raise ValueError("A column is laid out in an unknown way")
    if kind == "n":
        return np.zeros(rows), np.ones(rows, bool)
    missing = ~_bits(array, 0) if array.buffers[0] else np.zeros(rows, bool)
    if kind == "b":
        return _bits(array, 1), missing
    if kind.startswith("t"):
        return _buffer(array, 1, "i4" if kind in _FOUR_BYTE_TIMES else "i8", rows), missing
    if kind.startswith("w:"):
        return _buffer(array, 1, f"V{kind[2:]}", rows), missing
    if kind in _OFFSETS:
        ends = _buffer(array, 1, _OFFSETS[kind], rows + 1).tolist()
        content = _buffer(array, 2, "u1", ends[-1]).tobytes()
        # Equal cells share one object, which keeps a long column of few texts small.
        distinct: dict[bytes, bytes] = {}
        cells = (content[start:end] for start, end in pairwise(ends))
        return np.fromiter((distinct.setdefault(cell, cell) for cell in cells), object, rows), missing
    return _buffer(array, 1, _NUMBERS[kind], rows), missing
