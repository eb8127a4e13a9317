"""The sheet that a picture is drawn on: map frame, coastlines, title and key.

A sheet serves a whole series. It keeps its page, and the lines and labels over its map, as pixels, so that the next
picture costs only its image and its heading.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text
from PIL import Image
from pyresample.geometry import AreaDefinition

from satpy_nsmc.pictures import captions, layers
from satpy_nsmc.pictures.captions import translate
from satpy_nsmc.pictures.coloring import ColorBar, ColoredImage, Key, Legend, describe_key
from satpy_nsmc.pictures.fonts import drawable
from satpy_nsmc.pictures.placing import positions
from satpy_nsmc.pictures.plane import Plane
from satpy_nsmc.pictures.style import DEFAULT_STYLE, Style

DPI = 120
#: Limits in pixels for the map's longer side. Between them, a pixel of the data is a pixel of the picture.
SMALLEST, LARGEST = 1024, 2400
#: Room in pixels around the map, at a text scale of 1.
LEFT, RIGHT, TOP, BOTTOM = 70, 40, 50, 36
BAR_ROOM, LEGEND_ROW, NOTE_ROOM = 72, 26, 26
LEGEND_COLUMNS = 3
NO_DATA = "#59636e"
COAST = "#ffe14d"
#: The least room in pixels between the title and the time.
HEADING_GAP = 16
#: The background and the coasts of a map of points.
POINT_COLORS = ("#20262e", "#aab2bb")
_BARB_NOTE = "Half barb {} m/s, full barb {} m/s, pennant {} m/s."


def _room_below(key: Key, has_note: bool) -> int:
    """Return the pixels that a sheet needs below its map."""
    room = BOTTOM + NOTE_ROOM if has_note else BOTTOM
    if isinstance(key, ColorBar):
        room += BAR_ROOM
    elif key:
        room += LEGEND_ROW * (math.ceil(len(key) / LEGEND_COLUMNS) + 1)
    return room


class Sheet:
    """A figure around one map, or around an image of ``shape`` that has no place on the Earth.

    Args:
        area: The map.
        shape: Rows and columns, used if there is no area.
        below: The room in pixels below the map.
        style: The user's choices.
        plain: Leave out everything but the data.
        colors: Those of the map where it has no data, and of the coasts.
    """

    def __init__(
        self,
        area: AreaDefinition | None,
        shape: tuple[int, ...] = (),
        below: int = BOTTOM,
        style: Style = DEFAULT_STYLE,
        plain: bool = False,
        colors: tuple[str, str] = (NO_DATA, COAST),
    ) -> None:
        self.plane = Plane(area) if area is not None else None
        self.style, self.plain = style, plain
        self.key: Key = None
        self.note = ""
        self.image: np.ndarray | None = None
        rows, columns = area.shape if area is not None else shape
        aspect = self.plane.width / self.plane.height if self.plane else columns / rows
        longer = min(max(rows, columns, SMALLEST), LARGEST)
        self.width, self.height = (max(round(longer * side), 1) for side in (min(aspect, 1), min(1 / aspect, 1)))
        # Text grows with a large map, which is usually looked at reduced.
        self._text_scale = max(longer / 1300, 1)
        left, right, top, below = (0 if plain else round(room * self._text_scale) for room in (LEFT, RIGHT, TOP, below))
        # A narrow map still needs room for its title.
        spare = 0 if plain else max(round(900 * self._text_scale) - self.width, 0) // 2
        self._size = left + self.width + right + 2 * spare, below + self.height + top
        self._left, self._right, self._below = left, self._size[0] - right, below
        dpi = DPI * self._text_scale
        # The fraction keeps rounding from costing a pixel.
        self.figure = Figure(figsize=[(side + 1e-6) / dpi for side in self._size], dpi=dpi, facecolor="white")
        self._canvas = FigureCanvasAgg(self.figure)
        self._map = np.s_[top : top + self.height, left + spare : left + spare + self.width]
        self.axes = self._add_axes(left + spare, below, self.width, self.height)
        plane = self.plane
        self.extent = (plane.left, plane.right, plane.bottom, plane.top) if plane else (0, columns, rows, 0)
        self.axes.set(xlim=self.extent[:2], ylim=self.extent[2:], facecolor=colors[0], autoscale_on=False)
        self.axes.tick_params(labelsize=9)
        heading = self._size[1] - 32 * self._text_scale
        self._title = self._add_text(self._left, heading, weight="bold", animated=True)
        self._time = self._add_text(self._right, heading, ha="right", animated=True)
        self._note = self._add_text(self._left, 12 * self._text_scale, fontsize=9)
        self._key_artist: Artist | None = None
        #: What the page below the map says, and the page's pixels once they are drawn.
        self._footer: object = None
        self._page: Any = None
        if plain:
            self.axes.set_axis_off()
            self.figure.set_facecolor((1, 1, 1, 0))
        elif plane:
            layers.draw_graticule(self.axes, plane)
            layers.draw_coastlines(self.axes, plane, plane.ground_width / self.width, colors[1])
            layers.draw_overlays(self.axes, plane, style.overlays)

    def annotate(self, attrs: dict[str, Any], key: Key, key_attrs: dict[str, Any], note: str = "") -> None:
        """Set the title from ``attrs``, the key with its label from ``key_attrs``, and a line of small print."""
        self.key, self.note = key, note
        if self.plain:
            return
        self._set_heading(attrs)
        units = {"units": "°C"} if isinstance(key, ColorBar) and key.celsius else {}
        label = captions.quantity(key_attrs | units, self.style.lang)
        footer = describe_key(key), label, note
        if footer == self._footer:
            return
        self._footer, self._page = footer, None
        self._note.set_text(note)
        if self._key_artist:
            self._key_artist.remove()
        if isinstance(key, ColorBar):
            self._key_artist = self._draw_bar(key, label)
        elif key:
            self._key_artist = self._draw_legend(key, label)
        else:
            self._key_artist = None

    def _set_heading(self, attrs: dict[str, Any]) -> None:
        """Write the title and the time, smaller if they would meet."""
        sizes = (10, 9) if captions.is_period(attrs) else (13, 12)
        self._title.set(text=captions.title(attrs, self.style), fontsize=sizes[0])
        self._time.set(text=captions.period(attrs, self.style), fontsize=sizes[1])
        room = self._right - self._left - HEADING_GAP - self._time.get_window_extent().width
        while (width := self._title.get_window_extent().width) > room and self._title.get_size() > 2:
            self._title.set_fontsize(self._title.get_size() * min(room / width, 0.98))

    def render(self) -> np.ndarray:
        """Draw the sheet with its :attr:`image`. The RGBA bytes are valid until the next call."""
        places, foreground = self._foreground
        if self._page is None:
            self._canvas.draw()
            self._page = np.array(self._canvas.buffer_rgba())
        pixels = np.asarray(self._canvas.buffer_rgba())
        pixels[:] = self._page
        if self.image is not None:
            self._draw_image(self.image, pixels)
        for text in (self._title, self._time):
            self.figure.draw_artist(text)
        flat = pixels.view(np.uint32).ravel()
        if places.size:
            blended = Image.alpha_composite(_as_line(flat[places]), foreground)
            flat[places] = np.asarray(blended).view(np.uint32).ravel()
        return pixels

    @cached_property
    def _foreground(self) -> tuple[np.ndarray, Image.Image]:
        """The places and colours of the pixels that lines and labels put over the map."""
        axes, renderer = self.axes, self._canvas.get_renderer()
        renderer.clear()
        frame = () if self.plain else axes.spines.values()
        for artist in sorted([*axes.lines, *axes.collections, *axes.texts, *frame], key=Artist.get_zorder):
            artist.draw(renderer)
            artist.set_animated(True)  # The page is then drawn without it.
        pixels = np.asarray(self._canvas.buffer_rgba())
        places = np.flatnonzero(pixels[..., 3])
        return places, _as_line(pixels.view(np.uint32).ravel()[places])

    def _draw_image(self, rgba: np.ndarray, pixels: np.ndarray) -> None:
        if rgba.shape[:2] == (self.height, self.width):
            is_opaque = rgba[..., 3] == 255
            if is_opaque.sum() == np.count_nonzero(rgba[..., 3]):
                packed = np.ascontiguousarray(rgba).view(np.uint32)[..., 0]
                np.copyto(pixels.view(np.uint32)[..., 0][self._map], packed, where=is_opaque)
                return
        interpolation = "antialiased" if rgba.shape[1] > self.width else "nearest"
        image = self.axes.imshow(rgba, extent=self.extent, origin="upper", aspect="auto", interpolation=interpolation)
        self.axes.draw_artist(image)
        image.remove()

    def _add_axes(self, left: float, bottom: float, width: float, height: float) -> Axes:
        across, up = self._size
        return self.figure.add_axes((left / across, bottom / up, width / across, height / up))

    def _add_text(self, x: float, y: float, **font: Any) -> Text:
        return self.figure.text(x / self._size[0], y / self._size[1], "", **font)

    def _draw_bar(self, bar: ColorBar, label: str) -> Artist:
        width = 0.7 * (self._right - self._left)
        axes = self._add_axes(
            (self._left + self._right - width) / 2,
            self._below - (BOTTOM + 20) * self._text_scale,
            width,
            16 * self._text_scale,
        )
        extend = ("neither", "min", "max", "both")[bar.beyond[0] + 2 * bar.beyond[1]]
        self.figure.colorbar(
            ScalarMappable(Normalize(bar.low, bar.high), ListedColormap(bar.colors)),
            cax=axes,
            orientation="horizontal",
            extend=extend,
            extendfrac=0.02,
            label=label,
        )
        axes.tick_params(labelsize=9)
        if bar.classes:
            # Each tick is the warmest whole degree of the class on its left, as in Dvorak's table.
            edges = [high for _, high, _ in bar.classes]
            axes.set_xticks(edges, [f"{np.floor(edge):.0f}".replace("-", "\N{MINUS SIGN}") for edge in edges])
            axes.tick_params(labelsize=8)
        for low, high, name in bar.classes:
            middle = (low + high) / 2
            color = "black" if bar.colors_of(np.array(middle)).mean() > 0.5 else "white"
            axes.text(middle, 0.45, name, color=color, fontsize=6.5, ha="center", va="center")
        return axes

    def _draw_legend(self, legend: Legend, label: str) -> Artist:
        patches = [Patch(facecolor=color, edgecolor="black", linewidth=0.5) for color in legend.values()]
        return self.figure.legend(
            patches,
            [drawable(translate(name, self.style.lang)) for name in legend],
            title=label,
            loc="upper center",
            ncols=LEGEND_COLUMNS,
            fontsize=9,
            frameon=False,
            borderaxespad=0,
            bbox_to_anchor=(0.5, (self._below - 28 * self._text_scale) / self._size[1]),
        )


def _as_line(packed: np.ndarray) -> Image.Image:
    """Make a picture of one line from pixels that are each four bytes in one."""
    return Image.fromarray(packed.view(np.uint8).reshape(1, -1, 4))


#: A slot's pictures need a few sheets: with a bar, with a legend, and with neither.
_shared_sheet = lru_cache(maxsize=4)(Sheet)


def image_sheet(picture: ColoredImage, data: xr.DataArray, style: Style) -> Sheet:
    """Draw the *picture* of *data*, on a map if it is located. The next image of the same map reuses the sheet."""
    area = data.attrs.get("area")
    area = area if isinstance(area, AreaDefinition) else None
    notes = [] if picture.rgba[..., 3].any() else ["No valid data."]
    if area is None:
        notes.append("Not located: the axes count pixels.")
    sheet = _shared_sheet(area, picture.rgba.shape[:2], _room_below(picture.key, bool(notes)), style)
    sheet.image = picture.rgba
    sheet.annotate(data.attrs, picture.key, data.attrs, " ".join(translate(note, style.lang) for note in notes))
    return sheet


def point_sheet(
    picture: ColoredImage, arrays: Sequence[xr.DataArray], area: AreaDefinition, style: Style, plain: bool = False
) -> Sheet:
    """Draw points as dots in the colours of *picture*; or speeds, directions and what they are coloured by as barbs."""
    data, *companions = arrays
    lon, lat = positions(data.attrs["area"])
    colors = picture.rgba / 255
    sheet = Sheet(area, (), _room_below(picture.key, bool(companions)), style, plain, POINT_COLORS)
    attrs, note = data.attrs, ""
    plane = Plane(area)
    if companions:
        colors[colors[:, 3] == 0] = 1
        drawn = layers.draw_barbs(sheet.axes, plane, lon, lat, data.values, companions[0].values, colors)
        meaning = translate(_BARB_NOTE, style.lang).format(*layers.BARB_INCREMENTS.values())
        count = translate("{} of {} vectors drawn.", style.lang).format(drawn, data.size)
        note = f"{meaning} {count}"
        attrs = {**attrs, "name": "winds"}
    else:
        size = np.clip(60_000 / max(data.size, 1), 4, 40)
        sheet.axes.scatter(*plane.project(lon, lat).T, c=colors, s=size, linewidths=0, zorder=3, gid="points")
    sheet.annotate(attrs, picture.key, (companions[1] if len(companions) > 1 else data).attrs, note)
    return sheet
