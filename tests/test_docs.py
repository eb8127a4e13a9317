"""The manual's examples run, its links lead somewhere, and its translations and lists are complete."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import satpy_nsmc
from satpy_nsmc.core.config import reader_names
from satpy_nsmc.plugin.reader import ContentReader
from tests.builders import awx as handmade
from tests.manual import ROOT, blocks, follow, run_python

README = ROOT / "README.md"
REFERENCE = sorted(ROOT.glob("docs/*.md"))
GUIDES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/guides/*.md")])
TRANSLATIONS = [page for page in GUIDES if ".zh-CN" in page.name]
#: The pages whose examples resample whole passes or images.
SLOW_PAGES = {"pictures", "resampling", "writing"}
EXAMPLES = [
    pytest.param(block.text, id=f"{page.stem}-{number}", marks=[pytest.mark.slow] if page.stem in SLOW_PAGES else [])
    for page in REFERENCE
    for number, block in enumerate(blocks(page), 1)
    if block.language == "python"
]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def read(page):
    return page.read_text(encoding="utf-8")


@pytest.fixture
def in_demo_data(demo_dir, tmp_path, monkeypatch):
    """Work in a new directory with links to the demo's files, and two tiles for the example of a mosaic."""
    directory = tmp_path / "data"
    directory.mkdir()
    for path in demo_dir.iterdir():
        (directory / path.name).symlink_to(path)
    for west in (11500, 12000):
        words = {49: 101, 79: (5500, west, 5025, west + 475), 89: (25, 25)}
        handmade.grid(directory / f"TYA{west}.AWX", np.full((20, 20), 2800, "i4"), words, satellite=b"NOAA17")
    monkeypatch.chdir(directory)


@pytest.mark.parametrize("code", EXAMPLES)
def test_an_example_runs_and_leaves_its_datasets_loaded(in_demo_data, code):
    run_python(code)


def test_an_example_fails_if_satpy_only_logs_that_a_dataset_is_missing(in_demo_data, monkeypatch):
    code = "from satpy import Scene; Scene(reader='awx', filenames=['SYNTHETIC_IR1.AWX']).load(['IR1'])"
    run_python(code)
    monkeypatch.setattr(ContentReader, "load", lambda *args, **kwargs: {})
    with pytest.raises(AssertionError, match=r"did not make \['IR1'\]"):
        run_python(code)


def test_an_example_fails_if_its_composite_is_never_made(in_demo_data):
    code = "from satpy import Scene; scene = Scene(reader='avhrr_l1b_nsmc', filenames=['SYNTHETIC_AVHRR.L1B'])\n"
    with pytest.raises(AssertionError, match=r"did not make \['overview'\]"):
        run_python(code + "scene.load(['overview'], generate=False)")


@pytest.mark.slow
@each([page for page in GUIDES if page not in TRANSLATIONS])
def test_a_guide_can_be_followed_and_gives_what_it_shows(in_demo_data, page):
    follow(page)
    for path in Path().rglob("*.png"):
        with Image.open(path) as picture:
            assert picture.convert("L").getcolors(8) is None, f"{path} is blank"
    for name in re.findall(r"`(products/.*?)`", read(page)):
        assert Path(name).is_file()
    for block in blocks(page):
        if block.language == "text" and block.text.startswith("time,"):
            (table,) = Path(page.stem).glob("*.csv")
            # The values follow the demo's weather. Times, names and positions must be as shown.
            lines = table.read_text(encoding="utf-8-sig").splitlines()
            shown = block.text.splitlines()
            assert shown[0] == lines[0]
            assert [line.split(",")[:5] for line in shown] == [line.split(",")[:5] for line in lines[: len(shown)]]


@each(TRANSLATIONS)
def test_a_translation_has_the_same_examples_headings_and_tables(page):
    def outline(page):
        examples = [block._replace(text=re.sub(r" +# .*", "", block.text)) for block in blocks(page)]
        return examples, re.findall(r"^(?:#+|\||-) ", read(page), re.MULTILINE)

    assert outline(page) == outline(page.with_name(page.name.replace(".zh-CN", "")))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each([*GUIDES, *REFERENCE])
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page_and_every_reader():
    pages = [page.relative_to(ROOT).as_posix() for page in (*GUIDES, *REFERENCE) if not page.stem.startswith("index")]
    assert [page for page in pages if f"]({page})" not in read(README)] == ["README.md"]
    assert [name for name in reader_names() if f"`{name}`" not in read(README)] == []


def test_the_api_page_lists_and_describes_every_public_name():
    text = read(ROOT / "docs" / "api.md")
    listed = re.findall(r"^\| `(satpy_nsmc\..*?)`", text, re.MULTILINE)
    assert listed == re.findall(r"^\.\. auto\w+:: (.*)", text, re.MULTILINE)
    assert {f"satpy_nsmc.{name}" for name in satpy_nsmc.__all__} <= set(listed)


def test_the_pictures_are_all_shown_and_stay_under_a_megabyte():
    pictures = list(ROOT.glob("docs/images/*"))
    shown = {name for page in GUIDES for name in re.findall(r"images/(.*?)\)", read(page))}
    assert {picture.name for picture in pictures} == shown
    assert sum(picture.stat().st_size for picture in pictures) < 1_000_000
