"""A program's output as text, whatever its encoding."""

import codecs
import re
from collections.abc import Iterable

_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
# Windows and its console in western Europe, then in central Europe, in Cyrillic and Greek, in Japan and in China.
_CODE_PAGES = ("cp1252", "cp850", "cp437", "cp1250", "cp852", "cp1251", "cp866", "cp1253", "cp932", "gbk")
# A stray byte in UTF-8 is taken as Windows writes it, so that the rest keeps its minus signs.
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_SAMPLE_BYTES = 4096


def decoded(data: bytes, expected: Iterable[str] = ()) -> str:
    """`expected` is text that the user looks for in it, which tells one code page from another."""
    text = _TERMINAL_CODE.sub("", _characters(data, [each for each in expected if not each.isascii()]))
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").removeprefix("\ufeff")


def _characters(data: bytes, expected: list[str]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    readings = [text, *(data.decode(page, "replace") for page in _CODE_PAGES if expected)]
    return max(readings, key=lambda reading: sum(each in reading for each in expected))
