"""Bytes to text, for headers, tables and the names in a zip."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_HEBREW_WORD = re.compile(rb"(?<![A-Za-z\xc0-\xdf])[\xe0-\xfa]{2,}(?![A-Za-z\xfb\xfc\xff])")
_DOS_HEBREW_WORD = re.compile(rb"[\x80-\x9a]{2,}")
_FOREIGN_WORD = re.compile(rb"[\xc0-\xff]{4,}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")
_WINDOWS_PAGES = [f"cp{number}" for number in range(1250, 1258)]


def detect_encoding(head: bytes, *, dos: bool = False) -> str:
    """Tell an encoding from the first bytes. ``dos`` is for zips, whose names Windows writes in a DOS code page."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4 + min(even_zeros, odd_zeros):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # A stray byte does not turn UTF-8 into a code page.
        foreign = re.sub(r"[\0-\x7f]+", "", head.decode(errors="replace"))
        if not head.startswith(codecs.BOM_UTF8) and foreign.count("\ufffd") > len(foreign) / 3:
            return _code_page(head, dos)
    return "utf-8-sig"


def _code_page(head: bytes, dos: bool) -> str:
    # A few names among thousands of numbers are too little for statistics, so the product's own languages go first.
    if _WINDOWS_HEBREW_WORD.search(head):
        return "cp1255"
    if _DOS_HEBREW_WORD.search(head):
        return "cp862"
    if _FOREIGN_WORD.search(head):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in head.splitlines() if not line.isascii())
        if best := from_bytes(words, cp_isolation=_WINDOWS_PAGES).best():
            return best.encoding
    return "cp437" if dos else "cp1252"


def decode(data: bytes, *, dos: bool = False) -> str:
    return data.decode(detect_encoding(data, dos=dos), errors="replace")


def is_text(head: bytes) -> bool:
    content = decode(head).rstrip("\0")
    mostly_ascii = len(content.encode("ascii", "ignore")) > len(content) / 4
    return mostly_ascii and len(_CONTROL.findall(content)) <= len(content) / 100


def printable(name: str, longest: int = 80) -> str:
    """Text from a file, made safe for one line of a message."""
    line = "".join(character if character.isprintable() else " " for character in name[: longest + 1]).strip()
    return line if len(line) <= longest else line[: longest - 1] + "…"
