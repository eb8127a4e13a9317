"""The xarray engine: ``xarray.open_dataset(path, engine="nsmc")``.

xarray imports every engine whenever it opens a file, so the rest is imported on use.
"""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from xarray import Dataset
from xarray.backends import BackendEntrypoint


def _close_nothing() -> None:
    """Do nothing: no file stays open, but ``open_mfdataset`` needs something to call."""


class NSMCBackend(BackendEntrypoint):
    """Opens any of the plugin's formats by its content."""

    description = "AWX, AVHRR 1B, ATOVS, QX/T 139 and QX/T 176 files of NSMC"
    open_dataset_parameters = ("filename_or_obj", "drop_variables", "calibration", "storage_options")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        calibration: str | None = None,
        storage_options: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Dataset:
        """Open a path, a URL or an open binary file. *options* are the reader's ``reader_kwargs``."""
        from satpy_nsmc.core.group import ProductGroup
        from satpy_nsmc.core.storage.source import Source
        from satpy_nsmc.export.to_xarray import to_xarray
        from satpy_nsmc.formats import open_product

        dropped = [drop_variables] if isinstance(drop_variables, str) else list(drop_variables or ())
        product = open_product(Source(filename_or_obj, storage_options), **options)
        dataset = to_xarray(ProductGroup([product]), calibration).drop_vars(dropped, errors="ignore")
        dataset.set_close(_close_nothing)
        return dataset

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        """Claim only the one ending that is ours alone."""
        return isinstance(filename_or_obj, str | os.PathLike) and str(filename_or_obj).lower().endswith(".awx")
