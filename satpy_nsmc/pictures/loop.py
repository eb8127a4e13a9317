"""Join pictures into a GIF or MP4 loop."""

import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from PIL import GifImagePlugin, Image

from satpy_nsmc.core.errors import UsageError

#: The last picture stays this many times as long, to show where the loop ends.
_LAST_FRAME_FACTOR = 3


def _read_size(path: Path) -> tuple[int, int]:
    with Image.open(path) as picture:
        return picture.size


def require_mp4() -> None:
    """Raise a UsageError unless MP4 files can be written."""
    if find_spec("imageio_ffmpeg") is None:
        raise UsageError("MP4 loops need ffmpeg; run pip install '.[mp4]' in satpy-nsmc's clone")


def save_loop(path: Path, pictures: Sequence[Path], rate: float) -> None:
    """Write *rate* pictures a second, in the format of the *path*'s ending. Only one is in memory at a time."""
    width, height = map(max, zip(*map(_read_size, pictures), strict=True))
    save = _save_mp4 if path.suffix == ".mp4" else _save_gif
    save(path, pictures, (width, height), rate)


def _read_frames(pictures: Sequence[Path], size: tuple[int, int]) -> Iterator[Image.Image]:
    """Centre each picture on a canvas: black behind a bare image, white around a sheet."""
    for name in pictures:
        with Image.open(name) as picture:
            rgba = picture.convert("RGBA")
        is_opaque = rgba.getchannel("A").getextrema() == (255, 255)
        is_sheet = is_opaque and rgba.getpixel((0, 0)) == (255, 255, 255, 255)
        canvas = Image.new("RGB", size, "white" if is_sheet else "black")
        canvas.paste(rgba, ((size[0] - rgba.width) // 2, (size[1] - rgba.height) // 2), rgba)
        yield canvas


def _save_gif(path: Path, pictures: Sequence[Path], size: tuple[int, int], rate: float) -> None:
    with path.open("wb") as file:
        for number, canvas in enumerate(_read_frames(pictures, size), 1):
            frame = canvas.quantize(dither=Image.Dither.NONE)
            if number == 1:
                file.writelines(GifImagePlugin.getheader(frame, info={"loop": 0})[0])
            duration = 1000 / rate * (_LAST_FRAME_FACTOR if number == len(pictures) else 1)
            file.writelines(GifImagePlugin.getdata(frame, duration=duration, include_color_table=True))
        file.write(b";")


def _save_mp4(path: Path, pictures: Sequence[Path], size: tuple[int, int], rate: float) -> None:
    """Write H.264 in 4:2:0, which browsers, PowerPoint and phones all play. That needs sides of even length."""
    from imageio_ffmpeg import get_ffmpeg_exe

    width, height = (side + side % 2 for side in size)
    source = f"-f rawvideo -pix_fmt rgb24 -s {width}x{height} -r {rate} -i -"
    target = "-c:v libx264 -preset veryfast -crf 18 -pix_fmt yuv420p -movflags +faststart"
    command = [get_ffmpeg_exe(), "-y", "-loglevel", "error", *source.split(), *target.split(), f"file:{path}"]
    # imageio-ffmpeg's own writer does not say when ffmpeg has failed.
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as ffmpeg:
        assert ffmpeg.stdin is not None
        with suppress(BrokenPipeError):
            for frame in _read_frames(pictures, (width, height)):
                ffmpeg.stdin.write(frame.tobytes())
        _, message = ffmpeg.communicate()
    if ffmpeg.returncode:
        raise OSError(f"ffmpeg could not write the loop: {message.decode(errors='replace').strip()}")
