"""``satpy-nsmc quicklook`` on swaths."""

import datetime as dt

import numpy as np
import pytest
from PIL import Image

from satpy_nsmc import get_area, quicklook
from tests.builders import avhrr as handmade


def klm(path, seconds=0, counts=None, **where):
    truth = handmade.swath(start=handmade.START + dt.timedelta(seconds=seconds), **where)
    return handmade.klm(truth=truth, counts=counts).save(path)


def size(path):
    with Image.open(path) as image:
        return image.size


def drawn(paths):
    return [path.stem.split("_", 3)[3].removesuffix("_plain") for path in paths]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (klm, ["1", "2", "3b", "4", "5", "overview", "natural_color_two_band"]),
        (lambda path: klm(path, 12 * 3600), ["1", "2", "3b", "4", "5", "night_fog"]),
        (
            lambda path: handmade.klm("aapp").put(13, "u2", 0).save(path),
            ["1", "2", "3a", "4", "5", "overview", "natural_color"],
        ),
        (lambda path: handmade.pod().save(path), ["1", "2", "3", "4", "5", "overview", "natural_color"]),
    ],
    ids=["3B", "night", "3A", "POD"],
)
def test_what_is_drawn_unasked(quicklook, tmp_path, make, expected):
    status, paths, err = quicklook(make(tmp_path / "pass"), "--plain")
    assert (status, drawn(paths), err) == (0, expected, "")
    assert {size(path) for path in paths} == {(2048, 30)}


def test_a_cloud_lands_where_it_was_seen(quicklook, tmp_path):
    counts = np.full((60, 2048, 5), 400)
    counts[20:40, 1500:1520, 3] = 850
    file = klm(tmp_path / "pass", counts=counts, lines=60)
    _, (path,), _ = quicklook(file, "-d", "4", "-a", "awx_lambert_5km", "--plain")
    picture, truth = np.asarray(Image.open(path)), handmade.swath(60)
    assert picture.shape == (1200, 1200, 4)
    rows, columns = np.nonzero((picture[..., 0] > 200) & (picture[..., 3] > 0))
    place = get_area("awx_lambert_5km").get_array_coordinates_from_lonlat(truth.lons[30, 1510], truth.lats[30, 1510])
    np.testing.assert_allclose((columns.mean(), rows.mean()), place, atol=0.7)


@pytest.mark.slow
def test_a_pass_over_the_pole_gets_a_map(quicklook, tmp_path):
    status, (path,), err = quicklook(klm(tmp_path / "pass", latitude=90), "-d", "night_fog")
    assert (status, err) == (0, "")
    assert max(size(path)) > 1200


def test_consecutive_files_join_and_other_passes_do_not(quicklook, tmp_path):
    starts = {"c": 0, "b": 5, "a": 10, "another station": 1, "next orbit": 6120}
    files = [klm(tmp_path / name, seconds) for name, seconds in starts.items()]
    _, paths, _ = quicklook(*files, "-d", "4", "--plain")
    assert [size(path)[1] for path in paths] == [90, 30, 30]


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["-d", "4", "-d", "quality_flags"], "quality_flags cannot be drawn"),
        (["-d", "telemetry", "-a", "awx_lambert_5km"], "telemetry cannot be drawn"),
        (["-d", "3a"], "3a has no valid data"),
        (["-d", "natural_color", "--plain"], "try natural_color_two_band"),
        (["-d", "latitude", "-a", "awx_lambert_5km"], "latitude is not located"),
        (["-a", "euro4"], "the data lie outside the area euro4"),
    ],
)
def test_what_cannot_be_drawn_is_one_line(quicklook, tmp_path, args, words):
    status, paths, err = quicklook(klm(tmp_path / "pass"), *args)
    assert (status, paths, err.count("\n")) == (1, [], 1)
    assert "pass: " in err
    assert words in err


def test_a_composite_that_satpy_cannot_make_is_not_offered(quicklook, tmp_path):
    status, _, err = quicklook(klm(tmp_path / "pass"), "-d", "cloud_phase_distinction")
    assert (status, err.count("\n")) == (1, 1)
    assert "cloud_phase_distinction_raw" in err


@pytest.mark.slow
def test_a_pass_that_misses_does_not_stop_the_next(quicklook, tmp_path):
    files = klm(tmp_path / "misses", longitude=-60), klm(tmp_path / "hits", 6120)
    status, paths, err = quicklook(*files, "-d", "4", "-a", "awx_lambert_5km", "--plain")
    assert (status, len(paths)) == (1, 1)
    assert err.endswith("misses: the data lie outside the area awx_lambert_5km\n")


def test_an_empty_channel_does_not_stop_the_next(quicklook, tmp_path):
    status, paths, err = quicklook(klm(tmp_path / "pass"), "-d", "3a", "-d", "4", "--plain")
    assert (status, drawn(paths), err.count("\n")) == (1, ["4"], 1)


@pytest.mark.slow
def test_tiros_n_gets_no_picture_that_needs_channel_5(cases, tmp_path):
    drawn = " ".join(path.name for path in quicklook(cases / "avhrr" / "pod_real_lines.l1b.gz", output_dir=tmp_path))
    assert ("_4" in drawn, "_5" in drawn, "night_fog" in drawn) == (True, False, False)
