"""Binary records as tables that read like the specifications, for reading and writing alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

ByteOrder: TypeAlias = Literal["<", ">"]
BYTE_ORDERS: tuple[ByteOrder, ByteOrder] = ("<", ">")
BYTE_ORDER_NAMES = {"<": "little", ">": "big"}


@dataclass(frozen=True)
class Field:
    """One row of a specification's table."""

    name: str
    #: Where it begins, counted from 1 as the specifications do, in the layout's units.
    position: int
    #: A NumPy type without byte order: ``i2``, ``u4``, ``S8``.
    type: str
    #: The stored number is the value times this.
    scale: float = 1
    shape: tuple[int, ...] = ()


class Layout:
    """A record of *size* units, a unit being *unit* bytes."""

    def __init__(self, size: int, *fields: Field, unit: int = 1) -> None:
        """Describe the record by its *fields*; the gaps between them are spare."""
        self.size = size * unit
        self._unit = unit
        self._fields = {field.name: field for field in fields}
        #: The fields whose stored form is not yet their value.
        self._coded_fields = [field for field in fields if field.shape or field.scale != 1 or field.type[0] in "SV"]
        self._whole_dtypes: dict[ByteOrder, np.dtype] = {}

    def __iter__(self) -> Iterator[Field]:
        """Go through the fields."""
        return iter(self._fields.values())

    def __getitem__(self, name: str) -> Field:
        """Return a field by name."""
        return self._fields[name]

    def __contains__(self, name: str) -> bool:
        """Check whether the record has a field."""
        return name in self._fields

    def dtype(self, order: ByteOrder, size: int | None = None) -> np.dtype:
        """Make the structured type. A *size* in bytes pads the record, or cuts off the fields beyond it."""
        size = self.size if size is None else size
        formats = {field.name: np.dtype((order + field.type, field.shape)) for field in self}
        offsets = {field.name: (field.position - 1) * self._unit for field in self}
        names = [name for name in formats if offsets[name] + formats[name].itemsize <= size]
        return np.dtype(
            {
                "names": names,
                "formats": [formats[name] for name in names],
                "offsets": [offsets[name] for name in names],
                "itemsize": size,
            }
        )

    def unpack(self, data: bytes, order: ByteOrder) -> dict[str, Any]:
        """Decode one record into plain Python values, scales applied."""
        if order not in self._whole_dtypes:
            self._whole_dtypes[order] = self.dtype(order)
        record = np.frombuffer(data, self._whole_dtypes[order], count=1)[0]
        values = dict(zip(self._fields, record.item(), strict=True))
        for field in self._coded_fields:
            value = values[field.name]
            if field.shape:
                value = record[field.name]
                is_text = field.type.startswith("S")
                value = bytes(value) if is_text else (value if field.scale == 1 else value / field.scale).tolist()
            elif field.scale != 1:
                value /= field.scale
            values[field.name] = decode_field(value) if isinstance(value, bytes) else value
        return values

    def pack(self, values: Mapping[str, Any], order: ByteOrder) -> bytes:
        """Encode one record. Fields that *values* lacks are zero, and text is padded with NUL."""
        record = np.zeros((), self.dtype(order))
        for name, value in values.items():
            if self[name].type.startswith("S"):
                record[name] = value if isinstance(value, bytes) else value.encode("ascii", "replace")
            else:
                record[name] = self.stored(name, value)
        return record.tobytes()

    def stored(self, name: str, values: ArrayLike) -> np.ndarray:
        """Turn *values* into the integers that a field stores, refusing any that would wrap around."""
        field = self[name]
        numbers = np.rint(np.asarray(values, np.float64) * field.scale)
        limits = np.iinfo(field.type)
        unfit = ~((numbers >= limits.min) & (numbers <= limits.max))
        if unfit.any():
            raise ValueError(
                f"{name} cannot hold {numbers[unfit].flat[0] / field.scale:g}: "
                f"its range is {limits.min / field.scale:g} to {limits.max / field.scale:g}"
            )
        return numbers.astype(field.type)


def decode_field(raw: bytes) -> str:
    """Decode a fixed-width string, padded with NUL or spaces. The formats say ASCII; anything else is GBK."""
    text = raw.partition(b"\0")[0]
    return text.decode("ascii" if text.isascii() else "gb18030", "replace").strip()
