"""Decode a J file in pieces of bounded size, and read the descriptors, dimensions and variables before its data."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from satpy_nsmc.core import typed_text
from satpy_nsmc.core.assumptions import Inference
from satpy_nsmc.core.errors import FormatError, UsageError
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.calsite import names, values
from satpy_nsmc.formats.calsite.values import DESCRIPTORS, NUMBER, QUANTITY, SECTION, TEXT, TRIMMINGS, ValueType

_PIECE = 2**20
#: No line, or row within a line, may be longer. That of a spectrometer with 10,000 variables is an eighth of it.
LONGEST = 2**20


def _decode_piece(data: bytes, inferences: list[Inference]) -> str:
    encoding = typed_text.narrow_encoding(data)
    text = data.decode(encoding, "replace")
    if encoding == "cp1252":
        inferences.append(Inference("the text is in Windows-1252", "it is not UTF-8, and has no Chinese words"))
    elif encoding == "gb18030":
        # Garbled lines get their own warning.
        rare = "" if typed_text.is_garbled(text) else typed_text.rare_characters(text)
        doubt = f"rare characters such as {rare[:5]} suggest another code page" if rare else None
        inferences.append(Inference("the text is in GBK", "it is not UTF-8, and reads as Chinese", doubt, "encoding"))
    return text


def read_pieces(source: Source, encoding: str | None, inferences: list[Inference]) -> Iterator[tuple[int, str]]:
    """Return whole lines or rows at a time, in half-width characters, with the number of the first line.

    A code page that is found from the bytes is added to *inferences*.
    """
    encoding = encoding or typed_text.wide_encoding(source.head)
    try:
        decoder = codecs.getincrementaldecoder(encoding or "latin-1")("replace")
        "".encode(encoding or "ascii")
    except (LookupError, TypeError):
        raise UsageError(f"encoding is {encoding!r}, which is no text encoding") from None
    source.require_whole_stream()
    line, rest, size = 1, "", source.size
    for offset in range(0, size, _PIECE):
        last = offset + _PIECE >= size
        text = rest + decoder.decode(source.read(offset, min(_PIECE, size - offset)), last)
        # No character of GBK or UTF-8 holds these bytes. A carriage return at the very end may be half of CRLF.
        end = len(text) if last else max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1 or text.rfind(";") + 1
        text, rest = text[:end], text[end:]
        text = text if encoding else _decode_piece(text.encode("latin-1"), inferences)
        text = typed_text.half_width(text).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield line, text
        line += text.count("\n")
        if len(rest) > LONGEST:
            raise FormatError(source.name, f"line {line} has no end within {LONGEST} characters")


#: In characters: an entry, and all that comes before the data.
_LONGEST_ENTRY, _LONGEST_HEADER = 2000, 2**22
_MOST_ENTRIES, _MOST_DIMENSIONS = 50_000, 100
_KEYED = re.compile(r"([^:]{1,40}):(.*)")
_FIRST_ROW = re.compile(r"DATA?\s*:\s*(?=\S)|DAT\s+(?=\S)", re.IGNORECASE)
#: Fixed-width exports pad with NUL, and copies from a terminal have colour codes.
_INVISIBLE = re.compile("\0|\x1b\\[[0-9;]{0,20}m")
#: Section 5.2.2.8. Hyphens also stand in names and units, and as minus signs.
_FREE = [
    re.compile(rf"([^-:,]+)-(.*?)- ?(\d{{1,9}}) ?- ?({extent}) ?(?:-(.*))?")
    for extent in (rf"{NUMBER} ?~ ?{NUMBER}", "[^~]*~[^~-]*")
]


class LineError(ValueError):
    """A line cannot be read."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def quoted(text: str) -> str:
    """Show a piece of a file in a message."""
    text = text.strip()
    return repr(text[:60] + "..." * (len(text) > 60))


@dataclass
class Column:
    """A dimension or a variable, as it is declared."""

    name: str
    element: ValueType
    line: int
    long_name: str = ""
    units: str = ""
    count: int | None = None
    extent: str = ""
    #: The instruments that an ``INS`` dimension lists.
    choices: list[str] = field(default_factory=list)
    #: Whether rows give an instrument by its place in that list.
    by_place: bool = False


@dataclass
class CalsiteHeader:
    """All that stands before the data."""

    title: list[str] = field(default_factory=list)
    descriptors: dict[str, Any] = field(default_factory=dict)
    dimensions: list[Column] = field(default_factory=list)
    variables: list[Column] = field(default_factory=list)
    #: Lines among the descriptors that the standard does not provide for.
    remarks: list[str] = field(default_factory=list)
    #: What deserves a warning.
    doubts: list[str] = field(default_factory=list)
    inferences: list[Inference] = field(default_factory=list)
    _names: set[str] = field(default_factory=set)
    #: By section, how many lines continue a list of instruments.
    _continued: Counter[str] = field(default_factory=Counter)

    def add(self, section: str, number: int, text: str) -> None:
        """Take in one entry."""
        if len(self.title) + len(self.remarks) + len(self.variables) + self._continued.total() > _MOST_ENTRIES:
            raise LineError(number, f"no line DAT comes within {_MOST_ENTRIES} entries, to begin the data")
        if typed_text.is_garbled(text):
            self.doubts.append(f"line {number}: {quoted(text)} is garbled; pass reader_kwargs={{'encoding': ...}}")
        if not section:
            self.title.append(text)
        elif len(text) > _LONGEST_ENTRY:
            raise LineError(number, f"{quoted(text)} is too long for an entry of {section}")
        elif section == "DES":
            self._add_descriptor(number, text)
        elif section == "DIM" and self._continues_instruments(text):
            listed, more = self.dimensions[-1], _parse_dimension(number, f"INS:{_split_key(text)[1]}")
            listed.choices += more.choices
            self._continued[section] += 1
        elif section == "DIM":
            if len(self.dimensions) == _MOST_DIMENSIONS:
                raise LineError(number, f"more than {_MOST_DIMENSIONS} dimensions are declared")
            column = _parse_dimension(number, text)
            if any(other.name in (column.name, _capitals(column.name)) for other in self.dimensions):
                raise LineError(number, f"the dimension {column.name} is declared twice")
            self.dimensions.append(self._with_unique_name(column))
        else:
            self.variables.append(self._with_unique_name(_parse_variable(number, text)))

    def _continues_instruments(self, text: str) -> bool:
        """Section 5.2.2.7 may mean a line for each instrument."""
        if not self.dimensions or self.dimensions[-1].name != "INS":
            return False
        key, value = _split_key(text)
        return key == "INS" if key else names.is_instrument(_cells(value)[0])

    def _with_unique_name(self, column: Column) -> Column:
        """Number an abbreviation that is taken, as two names' initials may well be alike."""
        if (capitals := _capitals(column.name)) != column.name:
            self.inferences.append(Inference(f"{column.name} is {capitals}", "abbreviations are in capitals"))
            column.name = capitals
        given, taken = column.name, self._names
        if given in taken or given in COORDINATES:
            column.name = f"{given}_{len(self.variables) + 1}"
            while column.name in taken:
                column.name += "_"
            self.doubts.append(f"line {column.line}: the name {given} is taken, so this one is {column.name}")
        taken.add(column.name)
        return column

    def _add_descriptor(self, number: int, text: str) -> None:
        key, value = _split_key(text)
        if key not in DESCRIPTORS or not value:
            fault = "has no value" if key in DESCRIPTORS else "is no descriptor of the standard"
            self.remarks.append(text)
            self.doubts.append(f"line {number}: {quoted(text)} {fault}; keeping it as a remark")
            return
        try:
            parsed = DESCRIPTORS[key].parse(value)
        except ValueError as error:
            raise LineError(number, f"{key} is {quoted(value)}: {error}") from None
        if key == "INS" and key in self.descriptors:
            self.descriptors[key] = f"{self.descriptors[key]} + {parsed}"[:_LONGEST_ENTRY]
            self._continued["DES"] += 1
        elif self.descriptors.setdefault(key, parsed) is not parsed and self.descriptors[key] != parsed:
            raise LineError(number, f"{key} is given twice, with different values")

    def check_counts(self, declared: dict[str, tuple[int, int]]) -> None:
        """Compare each section with the count on its first line."""
        held = {
            "DES": len(self.descriptors) + len(self.remarks),
            "DIM": len(self.dimensions),
            "VAR": len(self.variables),
        }
        for section, (number, count) in declared.items():
            if count not in (held[section], held[section] + self._continued[section]):
                self.doubts.append(f"line {number}: {section} declares a count of {count}, and {held[section]} follow")


#: The names that the reader gives to coordinates.
COORDINATES = ("y", "time", "longitude", "latitude", "altitude", "instrument", "quality_flag")


def _split_key(text: str) -> tuple[str, str]:
    found = _KEYED.fullmatch(text)
    if not found:
        return "", text
    key = found[1].strip().upper()
    return "INS" if re.fullmatch(r"INS ?\d+", key) else key, found[2].strip()


def _cells(text: str) -> list[str]:
    return [cell.strip(' \t"') for cell in text.split("," if "," in text else "\t" if "\t" in text else ";")]


def _abbreviation(number: int, text: str) -> str:
    if not (text := text.strip()):
        raise LineError(number, "the abbreviation is missing")
    return text


def _capitals(name: str) -> str:
    return name.upper() if name.islower() and len(name) <= 4 else name


def _parse_dimension(number: int, text: str) -> Column:
    key, value = _split_key(text)
    cells = _cells(value)
    count = int(cells.pop(0)) if re.fullmatch(r"\d{1,9}", cells[0]) else None
    if key == "INS":
        choices = [name for name in cells if name]
        return Column(key, TEXT, number, count=count or None, choices=choices)
    if key in DESCRIPTORS:
        extent = next((cell for cell in cells if "~" in cell), "")
        return _declare_descriptor(
            number, key, count, extent, " ".join(cell for cell in cells if "~" not in cell).strip()
        )
    spaced = " ".join(text.split())
    if len(spaced) < 300 and (found := next(filter(None, (pattern.fullmatch(spaced) for pattern in _FREE)), None)):
        name, long_name, counted, extent, units = (part.strip() for part in found.groups(""))
    else:  # As the other entries are written: WL: wavelength, 3, 400~800, nm
        name, *cells = _cells(text.replace(":", ",", 1))
        place = next((place for place, cell in enumerate(cells) if "~" in cell), None)
        if place is None:
            raise LineError(number, f"{quoted(text)} is no dimension of the form XXX-full name-count-min~max-unit")
        counted = next((cell for cell in cells[:place] if re.fullmatch(r"\d{1,9}", cell)), "")
        long_name, *units_first = [cell for cell in cells[:place] if cell != counted] or [""]
        extent, units = cells[place], ", ".join(units_first + cells[place + 1 :])
    name, count = _abbreviation(number, name), int(counted) if counted else None
    if name.upper() in DESCRIPTORS:
        return _declare_descriptor(number, name.upper(), count, extent, units)
    # Whether it holds numbers or text is for the rows to tell, unless its range does.
    element = QUANTITY if re.fullmatch(NUMBER, extent.partition("~")[0].strip()) else TEXT
    return Column(name, element, number, long_name, units, count, extent)


def _declare_descriptor(number: int, key: str, count: int | None, extent: str, units: str) -> Column:
    """Declare a descriptor as a dimension. A unit or a format may follow its range."""
    element = DESCRIPTORS[key]
    if key == "ALT" and units[:1].isalpha() and not units.lower().startswith("met"):
        if units.lower() not in values.METRES:
            raise LineError(number, f"ALT is in {quoted(units)}, and should be in m or km")
        element = element._replace(parse=partial(values.metres, scale=values.METRES[units.lower()]))
    return Column(key, element, number, units=units if key == "TIME" else "", count=count, extent=extent)


def _parse_variable(number: int, text: str) -> Column:
    key, value = _split_key(text)
    name, *cells = _cells(value)
    # The full name may hold commas, so the last range shows where the unit is.
    ranges = [
        place for place, cell in enumerate(cells) if "~" in cell or re.fullmatch(rf"{NUMBER}\s*-\s*{NUMBER}", cell)
    ]
    place = ranges[-1] if ranges else len(cells)
    cells, extent = cells[:place], ", ".join(cells[place:])
    if not re.fullmatch(r"VAR\s*\d*", key) or len(cells) < 2:
        raise LineError(number, f"{quoted(text)} is no variable of the form VAR1: XXX, full name, unit, min~max")
    return Column(_abbreviation(number, name), QUANTITY, number, ", ".join(cells[:-1]), cells[-1], extent=extent)


def read_header(pieces: Iterator[tuple[int, str]]) -> tuple[CalsiteHeader, tuple[int, str]]:
    """Read as far as ``DAT``; return the header and the rest of the piece in which it ends."""
    header, section, size, number = CalsiteHeader(), "", 0, 1
    declared: dict[str, tuple[int, int]] = {}
    for first, piece in pieces:
        if size > _LONGEST_HEADER:
            raise LineError(first, f"no line DAT comes within {_LONGEST_HEADER} characters, to begin the data")
        size, lines = size + len(piece), piece.split("\n")
        for place, line in enumerate(lines):
            text = _INVISIBLE.sub("", line).strip(TRIMMINGS)
            if not text or (section and text.startswith(("#", "//"))):
                continue
            number, begun = first + place, SECTION.fullmatch(text)
            row = _FIRST_ROW.match(line.lstrip()) if section == "VAR" and not begun else None
            if row or (begun and begun[1].upper() == "DAT" and section):
                if not header.variables:
                    raise LineError(number, "no variable is declared before DAT")
                header.check_counts(declared)
                return header, (number, "\n".join([line.lstrip()[row.end() :] if row else "", *lines[place + 1 :]]))
            if not begun or begun[1].upper() == "DAT":
                header.add(section, number, text)
                continue
            section = begun[1].upper()
            if begun[2]:
                declared[section] = (number, int(begun[2]))
    raise LineError(number, "cut short or damaged: no line DAT follows, to begin the data")
