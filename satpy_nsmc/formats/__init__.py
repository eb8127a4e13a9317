"""The formats, each in a package. :func:`open_product` opens a file of any of them by its content, without Satpy."""

from typing import Any

from satpy_nsmc.core.config import reader_names
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.identify import find_format
from satpy_nsmc.core.product import Product
from satpy_nsmc.core.storage.source import FileLike, Source


class ForeignFileError(FormatError):
    """A file is of none of our formats."""


def open_product(file: FileLike | Source, **options: Any) -> Product:
    """Read the header of *file*, whatever its name. *options* are the reader's ``reader_kwargs``."""
    source = file if isinstance(file, Source) else Source(file)
    module, kind = find_format(source)
    if module is None or kind.reader not in reader_names():
        raise ForeignFileError(source.name, f"not a format of satpy-nsmc: {kind}")
    return module.open_product(source, **options)
