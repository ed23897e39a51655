"""Text from whatever encoding an editor or a spreadsheet used."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\A(?:.*\n)?[ \t]*#.*?coding[:=][ \t]*([-\w.]+)")
# Western text has an accent here and there; other scripts are made of such bytes throughout.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|(?:[\x80-\xff][\x40-\x7e]){3}[\x80-\xff]")
# In these, the second byte of a character can look like a backslash.
DOUBLE_BYTE = ["cp932", "gbk", "cp949", "cp950"]
_OTHER_CODE_PAGES = [*DOUBLE_BYTE, "cp1251", "cp1253", "cp1255", "cp1256", "cp874"]


class UnknownEncoding(ValueError):
    def __init__(self, line: int) -> None:
        super().__init__(
            f"line {line} is in a legacy code page that cannot be told for sure. Save the file as "
            "UTF-8"
        )


def decode(data: bytes, guess: bool = True) -> str:
    """Guessing suits a submission, whose code is ASCII in any case. Staff can save again."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:200]
    if head.count(0) > len(head) // 4:
        little_endian = head[1::2].count(0) > head[::2].count(0)
        return data.decode("utf-16-le" if little_endian else "utf-16-be", "replace")
    declared = _DECLARED.match(data[:400])
    for encoding in ["utf-8", *([declared[1].decode()] if declared else [])]:
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    text = data.decode("utf-8", "replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if 3 * text.count("\ufffd") <= beyond_ascii:
        return text  # UTF-8 with a stray byte
    if foreign := _NOT_WESTERN.search(data):
        if not guess:
            raise UnknownEncoding(data.count(b"\n", 0, foreign.start()) + 1)
        from charset_normalizer import from_bytes

        lines = b"\n".join(line for line in data.split(b"\n") if not line.isascii())
        likely = from_bytes(lines[:100_000], cp_isolation=_OTHER_CODE_PAGES).best()
        return data.decode(likely.encoding if likely else "cp932", "replace")
    return data.decode("cp1252", "replace")
