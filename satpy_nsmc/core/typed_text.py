"""Text as people and their editors save it: its encoding, its full-width characters, and its angles."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
#: The signs of units and angles in Windows' western code page. Followed by a letter, they would pass for GBK.
_WESTERN_SIGNS = "²³¹°µ±·×Å\xa0–—‘’“”".encode("cp1252")
_HALF_WIDTH = {
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},
    **dict.fromkeys("−–—‐‑﹣", "-"),
    **dict.fromkeys("\u3000\xa0\u2009\u202f", " "),
    **dict.fromkeys("\ufeff\u200b\x1a", ""),
    **{"、": ",", "〜": "~", "∼": "~", "∶": ":", "。": ";", "｡": ";"},
}
#: A Chinese keyboard types the decimal point as a full stop.
_DECIMAL_STOP = re.compile(r"[。｡](?<=\d.)(?=\d)")

#: The names of the hemispheres, with their signs.
HEMISPHERES = {
    "longitude": {"e": 1, "east": 1, "东经": 1, "東經": 1, "w": -1, "west": -1, "西经": -1, "西經": -1},
    "latitude": {"n": 1, "north": 1, "北纬": 1, "北緯": 1, "s": -1, "south": -1, "南纬": -1, "南緯": -1},
}
_SIDE = "|".join(sorted((word for words in HEMISPHERES.values() for word in words), key=len, reverse=True))
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)"
_ANGLE = re.compile(
    rf"""(?P<before>{_SIDE})?\s*(?P<sign>[-+])?\s*(?P<degrees>{_NUMBER}(?:e[-+]?\d+)?)
    (?:\s*(?:[°º˚度:d\s]|deg)\s*
        (?:(?P<minutes>{_NUMBER})
            (?:\s*(?:['′’‘分:m\s])\s*
                (?:(?P<seconds>{_NUMBER})\s*(?:["″”“秒]|['′’]{{2}})?)?
            )?
        )?
    )?\s*(?P<after>{_SIDE})?""",
    re.VERBOSE,
)


def wide_encoding(head: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by the byte-order mark, or UTF-16 by the zeros of its Latin letters."""
    if marked := next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None):
        return marked
    even, odd = head[::2].count(0), head[1::2].count(0)
    return None if 8 * abs(even - odd) <= len(head) else "utf-16-be" if even > odd else "utf-16-le"


def narrow_encoding(data: bytes) -> str:
    """Find whether whole lines are in UTF-8, GBK or Windows' western code page."""
    text = data.decode("utf-8", "replace")
    lost = text.count("\ufffd")
    if not lost:
        return "gb18030" if not data.isascii() and _is_disguised_gbk(data, text) else "utf-8"
    if data.translate(None, _WESTERN_SIGNS).isascii():
        return "cp1252"
    # A stray byte must not turn the rest of a UTF-8 text into GBK. Of real GBK, little passes for UTF-8.
    if len(text) - len(text.encode("ascii", "ignore")) >= 3 * lost:
        return "utf-8"
    # Both bytes of a common Chinese character are beyond ASCII. Accented letters mostly stand alone.
    chinese = re.search(rb"[\x80-\xff][\x80-\xff0-9]", data.translate(bytes.maketrans(b"\xa0", b" ")))
    for encoding in ("gb18030", "cp1252") if chinese else ("cp1252", "gb18030"):
        with suppress(UnicodeDecodeError):
            data.decode(encoding)
            return encoding
    return "gb18030"


def _is_disguised_gbk(data: bytes, text: str) -> bool:
    """Recognise Chinese words, such as 太原, whose GBK is valid UTF-8 too. Read so, they mix alphabets in a word."""
    if re.search("[^\0-\u07ff]", text) or "\ufffd" in data.decode("gb2312", "replace"):
        return False
    words = re.findall("(?<![A-Za-z\x80-\u07ff])[\u0100-\u07ff]{2,}(?![A-Za-z])", text)
    alphabets = ({unicodedata.name(char, "none").split()[0] for char in word} for word in words)
    return any(len(own - {"COMBINING"}) > 1 for own in alphabets) or any(unicodedata.combining(w[0]) for w in words)


def decode(data: bytes) -> str:
    """Decode whole lines of UTF-8, GBK or Windows' western code page."""
    return data.decode(narrow_encoding(data), "replace")


def rare_characters(text: str) -> str:
    """List the Chinese characters that GB 2312 lacks. Other code pages give many of them when read as GBK."""
    return "".join(char for char in sorted(set(text)) if char >= "\u3400" and not char.encode("gb2312", "ignore"))


def is_garbled(text: str) -> bool:
    """Check whether decoding gave replacement or private characters."""
    return bool(re.search("[\ufffd\ue000-\uf8ff]", text))


def half_width(text: str) -> str:
    """Replace full-width letters and punctuation. NFKC would also flatten the exponents of units."""
    if text.isascii() and "\x1a" not in text:
        return text
    text = _DECIMAL_STOP.sub(".", text)
    for wide, narrow in _HALF_WIDTH.items():
        text = text.replace(wide, narrow)
    return text


def decode_file(data: bytes) -> str:
    """Decode a whole file, which may also be in UTF-16 or UTF-32, and drop its byte-order mark."""
    encoding = wide_encoding(data[:4096])
    text = data.decode(encoding, "replace") if encoding else decode(data.removeprefix(codecs.BOM_UTF8))
    return text.lstrip("\ufeff")


class TypedAngle(NamedTuple):
    """The parts of an angle, as they were typed. How strictly they are checked is the caller's choice."""

    #: ``+``, ``-`` or empty.
    sign: str
    #: The names of hemispheres before and after it.
    hemispheres: list[str]
    #: The degrees, and any minutes and seconds.
    numbers: list[str]


def split_angle(text: str) -> TypedAngle | None:
    """Take apart ``-116.47``, ``116°28′12″E``, ``东经116度28分`` and the like. Return ``None`` for any other text."""
    # In 40d08m24s the last letter is not the south's.
    match = _ANGLE.fullmatch(re.sub(r"(m\s*[\d.]+)s", r"\1", text.lower()))
    if not match:
        return None
    hemispheres = [name for name in match.group("before", "after") if name]
    numbers = [number for number in match.group("degrees", "minutes", "seconds") if number]
    return TypedAngle(match["sign"] or "", hemispheres, numbers)


def decimal_degrees(parts: Iterable[float]) -> float:
    """Add up degrees, minutes and seconds."""
    return sum(part / 60**place for place, part in enumerate(parts))
