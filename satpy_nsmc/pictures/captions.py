"""The words on a picture, in English or Chinese."""

import datetime as dt
import re
from functools import cache
from importlib.resources import files
from typing import Any

import yaml

from satpy_nsmc.pictures.fonts import drawable
from satpy_nsmc.pictures.style import DEFAULT_STYLE, Style

UNITS = {
    "1": "",
    "W m-2": "W/m²",
    "m s-1": "m/s",
    "kg m-3": "kg/m³",
    "kg m-2": "kg/m²",
    "degree": "°",
    "degrees": "°",
    "mm h-1": "mm/h",
}
SENSORS = {"amsua": "AMSU-A", "amsub": "AMSU-B"}
CHINESE_ZONES = {0: "世界时", 8: "北京时"}
#: Names that are made of another: how to know each, and its Chinese form, with the other's translation for {name}.
_COMPOUNDS = (
    (r"(?P<name>.+?) (?P<number>\d+) ?hpa", "{number} hPa {name}"),
    (r"(?P<name>.+) (?P<number>\d+)h", "{number}小时{name}"),
    (r"atovs (?P<name>.+)", "{name}"),
    (r"(?P<name>.+) flag", "{name}标志"),
)


@cache
def _chinese() -> dict[str, str]:
    return yaml.safe_load((files(__package__) / "chinese.yaml").read_text(encoding="utf-8"))


def translate(text: str, lang: str) -> str:
    """Return a name, or a phrase with ``{}`` in it, in a language. What has no translation stays as it is."""
    if lang == "en":
        return text
    key = text.lower().replace("_", " ")
    if key in _chinese():
        return _chinese()[key]
    for pattern, form in _COMPOUNDS:
        if (found := re.fullmatch(pattern, key)) and (name := translate(found["name"], lang)) != found["name"]:
            return form.format_map(found.groupdict() | {"name": name})
    return text


def title(attrs: dict[str, Any], style: Style = DEFAULT_STYLE) -> str:
    """Return the user's title, or else the platform, the sensor and the dataset."""
    if style.title is not None:
        return drawable(style.title)
    lang = style.lang
    sensor = attrs.get("sensor") or ()
    names = [sensor] if isinstance(sensor, str) else sorted(sensor)
    sensors = "/".join(SENSORS.get(name, name.upper()) for name in names if name != "unknown")
    subject = str(attrs.get("name", "")).removesuffix("_palettized").replace("_", " ")
    band = "" if "prerequisites" in attrs else _band(attrs)
    if (band or attrs.get("calibration")) and (number := re.fullmatch(r"(?:hirs |amsu[ab] )?(\d.*)", subject)):
        subject = translate("channel {}", lang).format(number[1])
    elif lang == "zh" and (number := re.fullmatch(r"[BC](\d\d)", subject)):
        subject = translate("channel {}", lang).format(int(number[1]))
    subject = _with_brackets(translate(subject, lang), band, lang)
    if "shown_level" in attrs:
        subject = translate("{} at {}", lang).format(subject, attrs["shown_level"])
    return drawable("  ".join(filter(None, [attrs.get("platform_name"), sensors, subject])))


def _band(attrs: dict[str, Any]) -> str:
    """Return a channel's wavelength, or its frequency and polarization."""
    if isinstance(attrs.get("wavelength"), list | tuple):
        return f"{attrs['wavelength'][1]:.4g} µm"
    for key, band in attrs.items():
        if key.startswith("frequency_") and hasattr(band, "central"):
            parts = [f"{getattr(band, part):.5g}" for part in ("central", "side", "sideside") if hasattr(band, part)]
            return f"{'±'.join(parts)} GHz {attrs.get('polarization') or ''}".rstrip()
    return ""


def _with_brackets(text: str, remark: str | None, lang: str) -> str:
    return ("{}（{}）" if lang == "zh" else "{} ({})").format(text, remark) if remark else text


def time_zone(style: Style) -> str:
    """Return the name of the time zone."""
    if style.lang == "zh" and style.utc_offset in CHINESE_ZONES:
        return CHINESE_ZONES[int(style.utc_offset)]
    hours, minutes = divmod(round(abs(style.utc_offset) * 60), 60)
    sign = "-" if style.utc_offset < 0 else "+"
    offset = f"{sign}{hours}:{minutes:02}".removesuffix(":00")
    return f"UTC{offset}" if style.utc_offset else "UTC"


def is_period(attrs: dict[str, Any]) -> bool:
    """Check whether the data span more time than a scan."""
    start, end = attrs.get("start_time"), attrs.get("end_time")
    return start is not None and end is not None and (end - start).total_seconds() >= 3600


def period(attrs: dict[str, Any], style: Style = DEFAULT_STYLE) -> str:
    """Return the time, or the period if it is longer than a scan."""
    if attrs.get("start_time") is None:
        return ""
    keys = ("start_time", "end_time") if is_period(attrs) else ("start_time",)
    times = [attrs[key] + dt.timedelta(hours=style.utc_offset) for key in keys]
    if style.lang == "zh":
        text = " 至 ".join(f"{time.year}年{time.month}月{time.day}日 {time:%H:%M}" for time in times)
        return _with_brackets(text, time_zone(style), style.lang)
    return " to ".join(f"{time:%Y-%m-%d %H:%M}" for time in times) + f" {time_zone(style)}"


def quantity(attrs: dict[str, Any], lang: str = "en") -> str:
    """Label a colour bar: what is measured, and in which units."""
    calibration = attrs.get("calibration")
    names = (attrs.get("long_name"), getattr(calibration, "name", calibration), attrs.get("name"))
    english = [str(name).replace("_", " ") for name in names if name] or [""]
    translated = [text for name in english if (text := translate(name, lang)) != name]
    name = translated[0] if translated and english[0].isascii() else english[0]
    units = UNITS.get(attrs.get("units", ""), attrs.get("units"))
    return drawable(_with_brackets(name[:1].upper() + name[1:], units, lang))
