"""Write PNG files quickly, and write and read their texts.

Pillow tries five filters on every line, which takes ten times as long for a file of about the same size.
"""

import struct
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

try:
    from isal.isal_zlib import compress
except ImportError:  # It is built only for the common processors.
    from zlib import compress  # type: ignore[assignment]

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
#: Where the chunk IHDR ends, which is the first in every file.
_HEADER_END = 33
_BIT_DEPTH, _RGBA, _LEVEL = 8, 6, 2
_NO_FILTER, _DIFFERENCE_FROM_LEFT = 0, 1
_SAMPLE_STEP = 40


def save_png(path: Path, rgba: np.ndarray, texts: Mapping[str, str] | None = None) -> None:
    """Write bytes of shape (rows, columns, 4), with the one filter that suits a sample of the lines best."""
    rows, columns, _ = rgba.shape
    pixels = rgba.reshape(rows, 4 * columns)
    sample = pixels[::_SAMPLE_STEP]
    method = min((_NO_FILTER, _DIFFERENCE_FROM_LEFT), key=lambda each: len(_compress_lines(sample, each)))
    with path.open("wb") as file:
        file.write(_SIGNATURE)
        file.write(_chunk(b"IHDR", struct.pack(">IIBB3x", columns, rows, _BIT_DEPTH, _RGBA)))
        file.writelines(_text_chunk(key, text) for key, text in (texts or {}).items())
        file.write(_chunk(b"IDAT", _compress_lines(pixels, method)))
        file.write(_chunk(b"IEND", b""))


def add_text(path: Path, key: str, text: str) -> None:
    """Add a text to any PNG file. Pillow would compress the pixels again."""
    content = path.read_bytes()
    path.write_bytes(content[:_HEADER_END] + _text_chunk(key, text) + content[_HEADER_END:])


def read_text(path: Path, key: str) -> str | None:
    """Return one of a picture's texts, or ``None`` if it has no such text or cannot be read."""
    from PIL import Image

    with suppress(OSError, ValueError), Image.open(path) as picture:
        return picture.info.get(key)
    return None


def _compress_lines(pixels: np.ndarray, method: int) -> bytes:
    """Filter and compress the lines. Each begins with the number of its filter."""
    lines = np.empty((len(pixels), 1 + pixels.shape[1]), np.uint8)
    lines[:, 0] = method
    lines[:, 1:] = pixels
    if method == _DIFFERENCE_FROM_LEFT:
        lines[:, 5:] -= pixels[:, :-4]
    return compress(lines.data, _LEVEL)


def _chunk(kind: bytes, content: bytes) -> bytes:
    checksum = zlib.crc32(content, zlib.crc32(kind))
    return b"".join([struct.pack(">I", len(content)), kind, content, struct.pack(">I", checksum)])


def _text_chunk(key: str, text: str) -> bytes:
    return _chunk(b"tEXt", f"{key}\0{text}".encode("ascii"))
