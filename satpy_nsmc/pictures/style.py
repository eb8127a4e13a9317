"""What a user can choose about the look of a picture."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.typed_text import half_width

if TYPE_CHECKING:
    from satpy_nsmc.pictures.layers import Overlay

LANGUAGES = ("en", "zh")
#: The name of Dvorak's enhancement among the colormaps.
DVORAK = "bd"

FileName = str | os.PathLike[str]


@dataclass(frozen=True)
class Style:
    """The choices, checked. :meth:`parse` makes one from what a user gives."""

    lang: str = "en"
    #: In hours.
    utc_offset: float = 0
    title: str | None = None
    colormap: str | None = None
    value_range: tuple[float, float] | None = None
    overlays: tuple[Overlay, ...] = ()

    @classmethod
    def parse(
        cls,
        *,
        lang: str = "en",
        utc_offset: float | str = 0,
        title: str | None = None,
        colormap: str | None = None,
        value_range: str | Sequence[float] | None = None,
        overlay: FileName | Sequence[FileName] | None = None,
    ) -> Style:
        """Check the options of :func:`satpy_nsmc.quicklook`, and read the overlays."""
        style = cls(
            _parse_language(lang),
            _parse_utc_offset(utc_offset),
            None if title is None else str(title),
            None if colormap is None else _parse_colormap(str(colormap)),
            None if value_range is None else _parse_range(value_range),
            _read_overlays(overlay) if overlay else (),
        )
        if style.colormap == DVORAK and style.value_range:
            raise UsageError("the Dvorak BD scale has fixed temperatures, so it takes no range")
        return style

    @property
    def recolors(self) -> bool:
        """Whether the user has chosen colours or their range."""
        return bool(self.colormap or self.value_range)

    def choices(self) -> dict[str, Any]:
        """Return the choices that differ from the defaults. Outputs record a hash of these names and values."""
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default}


DEFAULT_STYLE = Style()


def _parse_language(lang: str) -> str:
    code = re.split("[-_]", str(lang).lower())[0]
    if code not in LANGUAGES:
        raise UsageError(f"there is no language {lang!r}; choose from {', '.join(LANGUAGES)}")
    if code == "zh":
        from satpy_nsmc.pictures.fonts import require_chinese_font

        require_chinese_font()
    return code


def _parse_utc_offset(value: float | str) -> float:
    """Return hours for ``8``, ``-3.5`` or ``+05:30``."""
    text = half_width(str(value)).strip()
    if found := re.fullmatch(r"(?:UTC)?([+-]?)(\d\d?(?:\.\d+)?)(?::([0-5]\d))?", text):
        hours = (float(found[2]) + int(found[3] or 0) / 60) * (-1 if found[1] == "-" else 1)
        if -12 <= hours <= 14:
            return hours
    raise UsageError(f"the UTC offset is {value!r}; give hours from -12 to 14, such as 8 for Beijing time, or 5:30")


def _parse_range(value: str | Sequence[float]) -> tuple[float, float]:
    """Return the two ends of ``"LOW,HIGH"`` or of a pair."""
    try:
        low, high = map(float, half_width(value).split(",") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        raise UsageError(f"the range is {value!r}; give LOW,HIGH, such as 190,300") from None
    if not -math.inf < low < high < math.inf:
        raise UsageError(f"the range is {value!r}; give the lower number first. A colormap NAME_r runs backwards")
    return low, high


def _parse_colormap(name: str) -> str:
    """Return the proper spelling of a colormap's name, which may come in any case."""
    import matplotlib
    import trollimage.colormap

    if name in matplotlib.colormaps:
        return name
    known = []
    for each, value in vars(trollimage.colormap).items():
        if isinstance(value, trollimage.colormap.Colormap):
            known += [each, f"{each}_r"]
    spellings = {each.lower(): each for each in [*known, *matplotlib.colormaps]}
    spellings |= dict.fromkeys((DVORAK, "dvorak", "dvorak_bd"), DVORAK)
    if name.lower() in spellings:
        return spellings[name.lower()]
    examples = ", ".join(get_close_matches(name.lower(), spellings) or ["turbo", "gray_r", "spectral"])
    raise UsageError(f"no colormap is named {name!r}; give bd or one of matplotlib's or trollimage's: {examples}")


def _read_overlays(files: FileName | Sequence[FileName]) -> tuple[Overlay, ...]:
    from satpy_nsmc.pictures.layers import read_overlay

    return tuple(map(read_overlay, [files] if isinstance(files, str | os.PathLike) else files))
