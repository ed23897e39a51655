"""A written answer as one text: what was typed in its place, what strayed, and its pictures."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass

from cvgrade.limits import MB

MAX_CHARACTERS = 20_000
_MAX_PICTURES = 50
_MAX_PICTURE_CHARACTERS = 8 * MB
_STRAYED = "\n\n<!-- found outside the answer's cell -->\n\n"
_PICTURES = "\n\n<!-- pictures -->\n\n"
_DATA = re.compile(r"(data:image/(?:png|jpe?g|gif|webp|bmp|svg\+xml);base64,[A-Za-z0-9+/=]+)")
_LEFT_OUT = "(a picture that cannot be shown here: open the notebook)"
_EMBEDDING = re.compile(
    r"""!\[[^\]\n]{0,200}\]\((?:attachment:[^)\n]{0,200})?\)|<img\b[^<>]{0,300}>"""
)


@dataclass(frozen=True)
class Answer:
    """For showing. Each picture is a data URI, checked to hold nothing else."""

    text: str
    strayed: str
    pictures: list[str]


def compose(in_place: str, strayed: str, attachments: Iterable[str]) -> str:
    text = in_place + (_STRAYED + strayed if strayed else "")
    pieces, words = [], MAX_CHARACTERS
    for index, piece in enumerate(_DATA.split(text, _MAX_PICTURES)):
        is_picture = index % 2
        pieces.append(piece if is_picture else piece[:words] or " " * bool(piece))
        words = words if is_picture else max(0, words - len(piece))
    pictures = [each if _DATA.fullmatch(each) else _LEFT_OUT for each in dict.fromkeys(attachments)]
    if text and pictures:
        pieces.append(_PICTURES + "\n".join(pictures[:_MAX_PICTURES]))
    room = _MAX_PICTURE_CHARACTERS

    def if_it_fits(picture: re.Match[str]) -> str:
        nonlocal room
        room -= len(picture[0])
        return picture[0] if room >= 0 else _LEFT_OUT

    return _DATA.sub(if_it_fits, "".join(pieces))


def _parts(answer: str) -> tuple[str, str, str]:
    words, _, pictures = answer.partition(_PICTURES)
    in_place, _, strayed = words.partition(_STRAYED)
    return in_place, strayed, pictures


def without_pictures(answer: str) -> str:
    return _DATA.sub("", answer.partition(_PICTURES)[0])


def for_showing(answer: str) -> Answer:
    in_place, strayed, attached = _parts(answer)
    pictures = _DATA.findall(answer)
    texts = [_DATA.sub("", each) for each in (in_place, strayed)]
    text, strayed = (_EMBEDDING.sub("[picture]", each) if pictures else each for each in texts)
    return Answer(f"{text}\n{_DATA.sub('', attached)}".strip(), strayed, pictures)


def answer_id(answer: str) -> str:
    """Changes with the answer, but not with its spacing, nor with notes beside a given answer."""
    in_place, strayed, _ = _parts(answer)
    words = " ".join((in_place or strayed)[:MAX_CHARACTERS].split())
    pictures = "".join(_DATA.findall(answer))
    # The letters stop a spreadsheet from reading it as a number.
    return f"id{_digest(words)}" + (f"-{_digest(pictures)}" if pictures else "")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]
