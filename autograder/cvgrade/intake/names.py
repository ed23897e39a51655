"""Compare names and ids, whatever a spreadsheet or a platform did to their spelling."""

import re
import unicodedata
from itertools import takewhile


def without_zeros(identifier: str) -> str:
    """A spreadsheet drops the leading zeros of what looks like a number, or adds a ".0"."""
    number = re.fullmatch(r"0*(\d+?)(?:\.0+)?", identifier)
    return number[1] if number else identifier


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def name_key(name: str) -> str:
    """The same for "Lovelace, Ada" and "ada_lovelace", whatever the accents."""
    return " ".join(sorted(words(name)))


def loosely(label: str) -> str:
    return name_key(without_zeros(label))


def run_together(name: str) -> str:
    """As Canvas puts a name into a file's: "Lovelace, Ada" is "lovelaceada"."""
    return "".join(words(name))


def is_part_of(joined: str, name: str) -> bool:
    """Whether a name that Canvas ran together has any word of this one."""
    return any(word in run_together(joined) for word in words(name))


def common_start(names: list[str]) -> str:
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in columns)


def words(text: str) -> list[str]:
    plain = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", text)
        if not unicodedata.combining(letter)
    )
    return re.findall(r"[^\W_]+", plain.casefold())
