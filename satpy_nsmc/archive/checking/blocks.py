"""Read the variables of a file some lines at a time, so that a file of any size takes little memory."""

from collections.abc import Iterator, Mapping

import numpy as np

from satpy_nsmc.core.product import Product
from satpy_nsmc.core.variable import Variable, fetch_cache

#: The most values of one variable in a block.
_BLOCK_SIZE = 2**19


def read_blocks(product: Product, variables: Mapping[str, Variable]) -> Iterator[tuple[str, int, np.ndarray]]:
    """Give each block's variable, first line and values. Variables that share their records decode them once."""
    blocks = [(name, block) for name, variable in variables.items() for block in variable.blocks(_BLOCK_SIZE)]
    cache = fetch_cache()
    for name, block in sorted(blocks, key=lambda each: each[1].start):
        yield name, block.start, block.read(cache)
