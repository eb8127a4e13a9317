"""Make the pictures in docs/images again, by following the guides on the demo's synthetic data.

It needs the test extra: run it with the Python of .venv, after scripts/test.py.
"""

import contextlib
import sys
import tempfile
from pathlib import Path

from PIL import Image

import satpy_nsmc
from satpy_nsmc.cli.demo.examples import write_examples

ROOT = Path(__file__).resolve().parents[1]
#: The file that each guide makes and shows.
PICTURES = {
    "province": "province/*.png",
    "stations": "stations/*.png",
    "python": "typhoon.png",
    "level1c": "level1c/*.png",
}


def save_small(source: Path, name: str, size: tuple[int, int] = (900, 640)) -> None:
    """Shrink a picture to fit *size*, and save it with 256 colours."""
    with Image.open(source) as image:
        picture = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA")).convert("RGB")
    picture.thumbnail(size, Image.Resampling.LANCZOS)
    picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
    picture.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def main() -> None:
    """Draw the README's picture, and then each guide's."""
    sys.path.insert(0, str(ROOT))
    from tests.manual import follow

    with tempfile.TemporaryDirectory() as directory, contextlib.chdir(directory):
        write_examples(Path())
        (front,) = satpy_nsmc.quicklook(
            "SYNTHETIC_IR1.AWX", "readme", datasets="colorized_ir_clouds", area="awx_latlon_5km", bbox=(98, 14, 135, 33)
        )
        save_small(front, "readme", (760, 440))
        for guide, pattern in PICTURES.items():
            follow(ROOT / "docs" / "guides" / f"{guide}.md")
            (picture,) = Path().glob(pattern)
            save_small(picture, guide)


if __name__ == "__main__":
    main()
