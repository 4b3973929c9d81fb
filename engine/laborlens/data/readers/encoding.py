"""Finds a text file's encoding and converts it to UTF-8 with plain line ends."""

import codecs

import charset_normalizer

from laborlens.runtime.errors import InputError

_KEY = ("data", "reading", "encoding")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PIECE = 1 << 22


def to_utf8(content: bytes, chosen: str | None) -> tuple[bytes, str]:
    encoding = chosen or _detect(content)
    try:
        "a".encode(encoding)
        if not (encoding in ("utf-8", "cp1252") and content.isascii()):
            decoder = codecs.getincrementaldecoder(encoding)()
            pieces = range(0, len(content), _PIECE)
            content = b"".join(decoder.decode(content[i : i + _PIECE], i == pieces[-1]).encode() for i in pieces)
    except LookupError:
        raise InputError(f"“{encoding}” is not a known encoding. Choose one from the list.", _KEY) from None
    except UnicodeError:
        raise InputError(f"It is not {encoding} text. Choose another encoding on the Data page.", _KEY) from None
    if b"\0" in content[:_PIECE]:
        raise InputError("It is not a table in a known format. Use CSV, Excel, Stata, SPSS or SAS.")
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    return (content if b"\n" in content else content.replace(b"\r", b"\n")), encoding


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    opening = content[:4000]
    for encoding, high_bytes in (("utf-16-le", opening[1::2]), ("utf-16-be", opening[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    # Windows-1252 comes before any guess, because guesses between code pages are poor on tables of numbers.
    for encoding in ("utf-8", "cp1252"):
        if content.isascii() or _decodes(content, encoding):
            return encoding
    guess = charset_normalizer.from_bytes(content[:_PIECE]).best()
    return guess.encoding if guess else "latin-1"


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), _PIECE):
            decoder.decode(content[start : start + _PIECE], start + _PIECE >= len(content))
    except UnicodeError:
        return False
    return True
