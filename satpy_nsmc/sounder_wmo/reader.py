"""The Satpy reader, for bulletins that may have been received twice."""

from typing import Any

from satpy_nsmc.plugin.reader import ContentReader, ProductFileHandler
from satpy_nsmc.sounder_wmo.product import WMOProduct


class BulletinReader(ContentReader):
    """Of several files that hold the very same views, takes the last by name."""

    def _new_filehandlers_for_filetype(self, *arguments: Any, **options: Any) -> list[ProductFileHandler]:
        handlers: dict[object, ProductFileHandler] = {}
        for handler in super()._new_filehandlers_for_filetype(*arguments, **options):
            product = handler.product
            key = product.fingerprint if isinstance(product, WMOProduct) else handler
            if key in handlers:
                left_out = handlers[key].product.source.basename
                product.assumptions.add(f"{left_out} is left out", f"{product.source.basename} holds the same views")
            handlers[key] = handler
        return list(handlers.values())
