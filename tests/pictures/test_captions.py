"""Titles, times and Chinese text, with a font and without."""

import datetime as dt
import io
import sys

import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

from satpy_nsmc.core.errors import FormatWarning, UsageError
from satpy_nsmc.formats.awx import channels, elements
from satpy_nsmc.pictures import captions, fonts
from satpy_nsmc.pictures.captions import translate
from satpy_nsmc.pictures.style import Style

BEIJING = Style(lang="zh", utc_offset=8)


def test_beijing_time_crosses_midnight():
    attrs = {"start_time": dt.datetime(2023, 12, 31, 18, 30)}
    assert captions.period(attrs, BEIJING) == "2024年1月1日 02:30（北京时）"
    assert captions.period(attrs, Style.parse(utc_offset="-3:30")) == "2023-12-31 15:00 UTC-3:30"


def test_a_period_shows_both_ends():
    attrs = {"start_time": dt.datetime(2020, 1, 1), "end_time": dt.datetime(2020, 1, 10, 23)}
    assert captions.period(attrs) == "2020-01-01 00:00 to 2020-01-10 23:00 UTC"


def test_chinese_titles_and_keys():
    attrs = {"platform_name": "FY-2G", "sensor": "vissr", "name": "IR3", "calibration": "brightness_temperature"}
    assert captions.title(attrs, BEIJING) == "FY-2G  VISSR  水汽通道"
    assert captions.quantity(attrs | {"units": "K"}, "zh") == "亮温（K）"
    assert translate("relative_humidity_850hpa", "zh") == "850 hPa 相对湿度"
    assert translate("precipitation_estimate_24h", "zh") == "24小时降水估计"


def test_every_awx_product_has_a_chinese_name():
    names = [element.name for element in elements.ELEMENTS.values()]
    names += [*elements.CLOUD_TYPES.values(), *channels.THEMES.values()]
    assert [name for name in names if translate(name, "zh").isascii()] == []


@pytest.mark.parametrize(("typed", "hours"), [("8", 8), ("UTC+05:30", 5.5), (" －３：３０ ", -3.5), ("−3", -3)])
def test_an_offset_may_be_typed_on_a_chinese_keyboard(typed, hours):
    assert Style.parse(utc_offset=typed).utc_offset == hours


@pytest.fixture
def without_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylopdf_fonts_zh_cn", None)
    latin = [font for font in font_manager.fontManager.ttflist if font.name not in fonts.SYSTEM_FONTS]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", latin)
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    fonts.chinese_font.cache_clear()
    yield
    fonts.chinese_font.cache_clear()


def drawn(text):
    with fonts.drawing_style():
        figure, file = Figure((1, 1)), io.BytesIO()
        figure.text(0.2, 0.4, fonts.drawable(text), weight="bold")
        figure.savefig(file, format="raw")
    return file.getvalue()


@pytest.mark.filterwarnings("error")
def test_chinese_characters_are_neither_boxes_nor_question_marks(caplog):
    assert len({drawn(text) for text in ("广州", "深圳", "??")}) == 3
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.usefixtures("without_extra")
def test_without_a_font_the_message_names_the_extra():
    with pytest.raises(UsageError, match=r"\.\[chinese\]"):
        fonts.require_chinese_font()
    with pytest.warns(FormatWarning, match=r"\.\[chinese\]"):
        assert fonts.drawable("广州 59287") == "?? 59287"


def test_a_system_font_that_matplotlib_has_not_listed_is_found(request, monkeypatch):
    from pylopdf_fonts_zh_cn import sans_path

    request.getfixturevalue("without_extra")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(sans_path())])
    assert fonts.chinese_font() == "Noto Sans SC"
