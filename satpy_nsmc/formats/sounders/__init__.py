"""What the formats of sounders share: instruments, datasets, the placing of views, and BUFR.

A BUFR file is read in this order. ``bufr_messages`` finds its messages, whose sections ``bufr`` reads.
``bufr_series`` sorts them by satellite and instrument, and reads their numbers and times through ``bufr_bits``.
In a dask task, ``bufr_decode`` has ecCodes decode their values. Both ask ``bufr_subsets`` for an element by name.
"""
