"""Finds a text file's encoding and converts it to UTF-8 with plain line ends."""

import codecs

from laborlens.data.readers.code_pages import ENCODING_KEY, PIECE_BYTES, accented_words, choose_code_page
from laborlens.runtime.errors import Finding, InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def find_encoding(content: bytes, mentions: frozenset[str]) -> tuple[str, list[Finding]]:
    if encoding := _unicode_form(content):
        return encoding, []
    _refuse_damaged_utf8(content)
    return choose_code_page(accented_words(content), mentions)


def to_utf8(content: bytes, encoding: str) -> bytes:
    try:
        "a".encode(encoding)
        if not (encoding in ("utf-8", "cp1252") and content.isascii()):
            decoder = codecs.getincrementaldecoder(encoding)()
            pieces = range(0, len(content), PIECE_BYTES)
            content = b"".join(decoder.decode(content[i : i + PIECE_BYTES], i == pieces[-1]).encode() for i in pieces)
    except LookupError:
        raise InputError(f"“{encoding}” is not a known encoding. Choose one from the list.", ENCODING_KEY) from None
    except UnicodeError:
        raise InputError(
            f"It is not {encoding} text. Choose another encoding on the Data page.", ENCODING_KEY
        ) from None
    if b"\0" in content[:PIECE_BYTES]:
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise InputError(
            f"It is not a table in a known format: line {line:,} has a zero byte, which text never has. "
            "Save it again as CSV, Excel, Stata, SPSS, SAS, Parquet or .rds."
        )
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    return content if b"\n" in content else content.replace(b"\r", b"\n")


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    opening = content[:4000]
    for encoding, high_bytes in (("utf-16-le", opening[1::2]), ("utf-16-be", opening[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    return "utf-8" if content.isascii() or _decodes(content, "utf-8") else None


def _refuse_damaged_utf8(content: bytes) -> None:
    """Read as a code page, a UTF-8 file with a stray byte would have every accented letter garbled."""
    text = content[:PIECE_BYTES].decode(errors="replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) < 2 * broken or text.isascii():
        return
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        message = f"It is UTF-8 text, but line {line:,} is not. Mend that line, or choose an encoding on the Data page."
        raise InputError(message, ENCODING_KEY) from None


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), PIECE_BYTES):
            decoder.decode(content[start : start + PIECE_BYTES], start + PIECE_BYTES >= len(content))
    except UnicodeError:
        return False
    return True
