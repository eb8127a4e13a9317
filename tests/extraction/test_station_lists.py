"""Station lists as people save them give the clean list, or a message that names the cause."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from satpy_nsmc.core.errors import FormatError, FormatWarning, UsageError
from satpy_nsmc.extraction.headings import Notation, parse_degrees
from satpy_nsmc.extraction.station_lists import as_stations, read_stations

CLEAN = [["北京", 116.5, 39.75], ["00123", -70.25, -33.5]]
PLAIN = "name,longitude,latitude\n北京,116.5,39.75\n00123,-70.25,-33.5\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "list.csv").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return read_stations(tmp_path / "list.csv")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16", "utf-16-be", "utf-16-le"])
@pytest.mark.parametrize("delimiter", [",", "\t", ";", "，", "  ", " | "])
def test_encodings_and_delimiters(read, encoding, delimiter):
    table = read(PLAIN.replace(",", delimiter).replace("\n", "\r\n"), encoding)
    assert list(table) == ["name", "longitude", "latitude"]
    assert table.values.tolist() == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "全国站点经度,纬度表\n,,\n纬度,站名,经度\n\n39.75,北京,116.5\n,,\n-33.5,00123,-70.25\n\n",
        "经度,纬度\n序号,站点名称,经度（°E）,纬度（°N）,海拔\n1,北京,116.5,39.75,31\n2,00123,-70.25,-33.5,\n",
        "sep=;\n LAT ; Station Name ;LON\n39,75;北京;116,5\n-33,5;00123;-70,25",
        "# made by hand\n#Station lon lat\n北京 116.5 39.75\n# Chile\n00123 -70.25 -33.5\n",
        "站名,经度,纬度\n北京,116°30′,39°45′00″N\n00123,西经70度15分,S33 30\n",
        "站名,经度(度分),纬度(度分)\n北京,11630,3945\n00123,-7015,-33°30′\n",
        "站名,经度,纬度\n,度分秒,度分秒\n北京,1163000,394500\n00123,-701500,-333000\n",
        'name,lon (°W),南纬,long_name\n北京,116.5E,39.75N,a\n"=""00123""",70.25,33.5,b\n',
        "X,Y,label\r116.5,39.75,北京\0\r−70.25,－３３．５,00123\r",
        "name,lon,lat\n北京,116.5,39.75\nname,lon,lat\n00123,-70.25,-33.5\n",
        "省,哪里,经度 Lon,纬度 Lat\n甲,北京,116.5,39.75\n甲,00123,-70.25,-33.5\n",
    ],
)
def test_layouts(read, text):
    assert read(text).values.tolist() == CLEAN


def test_ids_and_missing_names(read):
    table = read("区站号,站名,lon,lat\n00123,NA,1,2\n00124,,3,4\n")
    assert table.values.tolist() == [["NA", 1, 2, "00123"], ["00124", 3, 4, "00124"]]
    assert read("lat,lon\n1,2\n").values.tolist() == [["1", 2, 1]]


@pytest.mark.parametrize(
    ("name", "encoding"), [("太原", "gbk"), ("Москва", "utf-8"), ("Łódź", "utf-8"), ("São", "cp1252")]
)
def test_one_short_name(read, name, encoding):
    assert read(f"name,lon,lat\n{name},1,2\n", encoding)["name"].tolist() == [name]


def test_a_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["说明"])
    sheet = workbook.create_sheet("站点")
    for row in [
        ["站点表"],
        [],
        [None, "纬度", "站号", "经度"],
        [None, 39.75, "北京", "116°30′"],
        [None, -33.5, 123, -70.25],
    ]:
        sheet.append(row)
    sheet["C5"].number_format = "00000"
    workbook.save(tmp_path / "list.xlsx")
    assert read_stations(tmp_path / "list.xlsx").values.tolist() == CLEAN
    workbook.copy_worksheet(sheet)
    workbook.save(tmp_path / "list.xlsx")
    with pytest.warns(FormatWarning, match="only the sheet 站点 is read"):
        read_stations(tmp_path / "list.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("北京,116.5,39.75\n", "no row has headings"),
        ("name,lon,lat\n", "no stations"),
        ("name,lon,lat\n北京,39.75,116.5\n", "row 2: the latitude '116.5'.*swapped"),
        ("name,lon,lat\n喀什,39.5N,76E\n", "hemisphere.*swapped"),
        ("name,lon,lat\n北京,116,5,39,75\n", "row 2 has 5 cells under 3 headings"),
        ("name lon lat height\n116.5 39.75 31\n", "row 2 has 3 cells under 4 headings"),
        ('name,lon,lat\n"a,1,2\nb",3,4\n', "row 2 opens a quotation mark"),
        ("name,lon,lat\n北京,,39.75\n", "row 2: no longitude"),
        ("name,lon,lat\n北京,11630,3945\n", "add \\(度分\\)"),
        ("站名,经度(度分),纬度(度分)\n北京,116.30,39.45\n", "heading says degrees and minutes"),
        ("name,lon,lat\n北京,116°75′,39\n", "under 60"),
        ("name,lon,lat\na,-70W,39\n", "hemisphere twice"),
        ("name,lon,longitude,lat\na,1,2,3\n", "'lon' and 'longitude'"),
        ("站名,经度(度),经度(分),纬度(度),纬度(分)\n北京,116,30,39,45\n", "'经度\\(度\\)' and '经度\\(分\\)'"),
        ("站名,经度,,纬度,\n,度,分,度,分\n北京,116,30,39,45\n", "give it in one"),
        ("name,lon,EW,lat\na,70,W,33\n", "give it in one"),
        ("name,lon (rad),lat (rad)\na,2.03,0.69\n", "unknown units"),
        (b"\xd0\xcf\x11\xe0....", "old .xls"),
        (b"PK\3\4....", "not a sound .xlsx"),
        (bytes(range(256)) * 4, "neither text nor"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(FormatError, match=rf"list\.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message", "count"),
    [
        (PLAIN + "制表人：张三\n合计,46.25,6.25\n", r"left out: 4 \(制表人：张三\), 5 \(合计", 2),
        (PLAIN + "北京,116.5,39.75\n", "taken once: 北京", 2),
        (PLAIN + "北京,1,2\n", "several positions: 北京", 3),
        ("name,x,y\n喀什,39.5,76\n", "X is taken for longitude", 1),
        ("name,lon,lat,height\n喀什,39.5,12\n", "rows lack cells", 1),
        ("lon,lat\n" + "".join(f"116.{n:02},39.{59 - n}\n" for n in range(9)), "no fraction of a degree reaches", 9),
    ],
)
def test_doubts(read, text, message, count):
    with pytest.warns(FormatWarning, match=message):
        assert len(read(text)) == count


@pytest.mark.parametrize(
    "text", ["0°30'36\"", "0:30:36", "0d30m36s", "0 30.6", "0º30’36”E", "0度30分36秒", "+.51", "5.1e-1", "E 0°30'36''"]
)
def test_spellings_of_an_angle(text):
    assert parse_degrees(text, Notation("longitude")) == pytest.approx(0.51)
    if text[0] == "0" and "E" not in text:
        assert parse_degrees(f"-{text}", Notation("longitude")) == pytest.approx(-0.51)


def test_python_objects():
    frame = pd.DataFrame(CLEAN, columns=["站名", "Lon", "Lat"])
    forms = [CLEAN, frame, frame.set_index("站名"), frame.to_dict("records"), frame.to_dict("list")]
    for points in [*forms, {name: position for name, *position in CLEAN}, frame.set_axis([7, 3])]:
        assert as_stations(points).values.tolist() == CLEAN
    assert as_stations(np.array([[1 / 3, 1e-7]])).values.tolist() == [["1", 1 / 3, 1e-7]]
    for points in ([], (116.5, 39.75), [(116.5, 39.75, 31)]):
        with pytest.raises(UsageError, match="points must be"):
            as_stations(points)
