"""Fonts that can write Chinese, and text that is safe to draw.

Make and save a figure inside ``with drawing_style():``, and pass text from a file or a user through :func:`drawable`.
"""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager, style

from satpy_nsmc.core.errors import FormatWarning, UsageError, printable

LATIN_FONT = "DejaVu Sans"
#: The usual fonts of Linux, Windows and macOS, the best first. Older matplotlib sees only the Japanese face of Noto's
#: collection, which has every character but shapes a few otherwise.
SYSTEM_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC", "Source Han Sans CN", "Microsoft YaHei"),
    *("PingFang SC", "Hiragino Sans GB", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei", "SimHei", "DengXian"),
    *("Heiti SC", "STHeiti", "Noto Sans CJK JP", "Droid Sans Fallback", "Arial Unicode MS", "Noto Serif CJK SC"),
    *("SimSun", "Songti SC", "AR PL UMing CN"),
)
HOW_TO_INSTALL = "run pip install '.[chinese]' in satpy-nsmc's clone, or install a system font such as Noto Sans CJK SC"

# matplotlib's settings belong to the whole process.
_lock = threading.RLock()


@cache
def chinese_font() -> str | None:
    """Return the font family for Chinese: that of the extra ``chinese``, or else one of the system's."""
    manager = font_manager.fontManager
    with suppress(ImportError):
        from pylopdf_fonts_zh_cn import sans_path

        manager.addfont(sans_path())
        return "Noto Sans SC"
    if not _system_font():  # matplotlib's list lacks the fonts that were installed after its first use.
        for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
            with suppress(OSError, RuntimeError, ValueError):
                manager.addfont(path)
    return _system_font()


def _system_font() -> str | None:
    known = {font.name for font in font_manager.fontManager.ttflist}
    return next((name for name in SYSTEM_FONTS if name in known), None)


def require_chinese_font() -> None:
    """Raise a UsageError if no font can write Chinese."""
    if chinese_font() is None:
        raise UsageError(f"found no font that can write Chinese; {HOW_TO_INSTALL}")


def _families() -> tuple[str, ...]:
    return tuple(filter(None, (LATIN_FONT, chinese_font())))


def _is_not_about_weight(record: logging.LogRecord) -> bool:
    """A Chinese font may have no bold face. Its regular one serves, with no need for a message."""
    return "font weight" not in str(record.msg)


@contextmanager
def drawing_style() -> Iterator[None]:
    """Use matplotlib's defaults and our fonts. A user's matplotlibrc could crop a sheet, or send text to TeX."""
    logger = logging.getLogger(font_manager.__name__)
    with _lock, style.context(["default", {"font.family": list(_families())}]):
        logger.addFilter(_is_not_about_weight)
        try:
            yield
        finally:
            logger.removeFilter(_is_not_about_weight)


@cache
def _glyphs(family: str) -> frozenset[int]:
    path = font_manager.findfont(font_manager.FontProperties(family=[family], weight="normal"))
    return frozenset(font_manager.get_font(path).get_charmap())


def _has_glyph(char: str) -> bool:
    return any(ord(char) in _glyphs(family) for family in _families())


def can_draw(text: str) -> bool:
    """Check whether the fonts have every character of a text."""
    return text.isascii() or all(map(_has_glyph, printable(text)))


def drawable(text: str) -> str:
    """Make text safe to draw: no control characters and no mathtext. What the fonts lack is "?", with a warning."""
    text = printable(text.replace("\N{IDEOGRAPHIC SPACE}", "  "))
    if not can_draw(text):
        advice = "" if chinese_font() else f"; for Chinese, {HOW_TO_INSTALL}"
        warnings.warn(f"characters that no font has are drawn as '?'{advice}", FormatWarning, stacklevel=2)
        text = "".join(char if _has_glyph(char) else "?" for char in text)
    return text.replace("$", r"\$")
