"""The object in an .rds file, as rdata parses it. It is only ever looked at: no code in it is run."""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RData, RObject, RObjectInfo, RObjectType, parse_data
from rdata.parser._xdr import ParserXDR

from laborlens.data.numbers import as_code
from laborlens.data.readers import layout
from laborlens.runtime.progress import Progress

_INTEGER = struct.Struct(">i")
_TYPE_AND_ATTRIBUTES = 0xFFF


def _info(kind: RObjectType, flags: int = 0) -> RObjectInfo:
    return RObjectInfo(kind, object=False, attributes=False, tag=False, gp=flags, reference=0)


def _string(content: bytes | None, flags: int) -> RObject:
    return RObject(_info(RObjectType.CHAR, flags), content, None)


def _numbers_as_text(state: RObject) -> tuple[RObjectInfo, list[RObject]]:
    """R puts off `as.character` until the text is needed. rdata's own way with that loses NA."""
    numbers = as_numbers(state.value[0]).tolist()
    texts = [None if np.isnan(number) else as_code(number).encode() for number in numbers]
    return _info(RObjectType.STR), [_string(text, CharFlags.ASCII) for text in texts]


def _limited(expand: Callable[[RObject], Any]) -> Callable[[RObject], Any]:
    """A few bytes can stand for a sequence of any length."""

    def expand_within_limit(state: RObject) -> Any:
        layout.require_row_limit(int(state.value[0]))
        return expand(state)

    return expand_within_limit


_COMPACT_FORMS = {
    **DEFAULT_ALTREP_MAP,
    b"deferred_string": _numbers_as_text,
    **{name: _limited(DEFAULT_ALTREP_MAP[name]) for name in (b"compact_intseq", b"compact_realseq")},
}


class _WatchedParser(ParserXDR):
    """For R's usual layout. It reports progress, notices a cut, and keeps one object for equal strings."""

    def __init__(self, content: bytes, stage: str, progress: Progress) -> None:
        super().__init__(content, expand_altrep=True, altrep_constructor_dict=_COMPACT_FORMS)  # type: ignore[arg-type]
        self.file.seek(len(b"X\n"))
        self._size = len(content)
        self._stage = stage
        self._progress = progress
        self._reported = 0
        self._strings: dict[tuple[int, bytes | None], RObject] = {}

    def parse_int(self) -> int:
        return _INTEGER.unpack(self.file.read(4))[0]

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
    ) -> RObject:
        start = self.file.tell()
        if start - self._reported > self._size / 100:
            self._reported = start
            self._progress.stage(self._stage, start / self._size)
        if info_int is None:
            flags = self.parse_int()
            if flags & _TYPE_AND_ATTRIBUTES == RObjectType.CHAR.value:
                return self._shared_string(flags >> 12)
            self.file.seek(start)
        return super().parse_R_object(reference_list, bytecode_rep_list, info_int)

    def _shared_string(self, flags: int) -> RObject:
        length = self.parse_int()
        content = None if length < 0 else self.file.read(length)
        if (flags, content) not in self._strings:
            self._strings[flags, content] = _string(content, flags)
        return self._strings[flags, content]


def parse(content: bytes, stage: str, progress: Progress) -> RData:
    if not content.startswith(b"X"):
        return parse_data(content, altrep_constructor_dict=_COMPACT_FORMS, extension=".rds")
    parser = _WatchedParser(content, stage, progress)
    parsed = parser.parse_all()
    parser.check_complete()
    return parsed


def attributes_of(item: RObject) -> dict[str, RObject]:
    attributes = {}
    link = item.attributes
    while link is not None and link.info.type is RObjectType.LIST and link.tag is not None:
        symbol = link.tag.referenced_object or link.tag
        value, link = link.value
        attributes[symbol.value.value.decode("latin-1")] = value
    return attributes


def as_numbers(item: RObject) -> Any:
    """Every kind of NA, with haven's tagged ones, becomes a plain NaN."""
    numbers = np.ma.filled(item.value.astype(float), np.nan)
    return np.where(np.isnan(numbers), np.nan, numbers)
