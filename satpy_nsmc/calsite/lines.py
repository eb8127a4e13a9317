"""Go through a text file in pieces of bounded size."""

import codecs
from collections.abc import Iterator

from satpy_nsmc.core import typed_text
from satpy_nsmc.core.assumptions import Inference
from satpy_nsmc.core.errors import FormatError, UsageError
from satpy_nsmc.core.storage.source import Source

_PIECE = 2**20
#: No line, or row within a line, may be longer. That of a spectrometer with 10,000 variables is an eighth of it.
LONGEST = 2**20


def _decoded(data: bytes, inferences: list[Inference]) -> str:
    encoding = typed_text.narrow_encoding(data)
    text = data.decode(encoding, "replace")
    if encoding == "cp1252":
        inferences.append(Inference("the text is in Windows-1252", "it is not UTF-8, and has no Chinese words"))
    elif encoding == "gb18030":
        # Garbled lines get their own warning.
        rare = "" if typed_text.is_garbled(text) else typed_text.rare_characters(text)
        doubt = f"rare characters such as {rare[:5]} suggest another code page" if rare else None
        inferences.append(Inference("the text is in GBK", "it is not UTF-8, and reads as Chinese", doubt, "encoding"))
    return text


def pieces(source: Source, encoding: str | None, inferences: list[Inference]) -> Iterator[tuple[int, str]]:
    """Give whole lines or rows at a time, in half-width characters, with the number of the first line.

    A code page that is found from the bytes is added to *inferences*.
    """
    encoding = encoding or typed_text.wide_encoding(source.head)
    try:
        decoder = codecs.getincrementaldecoder(encoding or "latin-1")("replace")
        "".encode(encoding or "ascii")
    except (LookupError, TypeError):
        raise UsageError(f"encoding is {encoding!r}, which is no text encoding") from None
    source.require_whole_stream()
    line, rest, size = 1, "", source.size
    for offset in range(0, size, _PIECE):
        last = offset + _PIECE >= size
        text = rest + decoder.decode(source.read(offset, min(_PIECE, size - offset)), last)
        # No character of GBK or UTF-8 holds these bytes. A carriage return at the very end may be half of CRLF.
        end = len(text) if last else max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1 or text.rfind(";") + 1
        text, rest = text[:end], text[end:]
        text = text if encoding else _decoded(text.encode("latin-1"), inferences)
        text = typed_text.half_width(text).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield line, text
        line += text.count("\n")
        if len(rest) > LONGEST:
            raise FormatError(source.name, f"line {line} has no end within {LONGEST} characters")
