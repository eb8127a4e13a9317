"""Sounder level 1C of QX/T 139, in flat binary and BUFR: the reader ``sounder_l1c_nsmc`` and its two writers.

::

    from satpy import Scene

    scn = Scene(reader="sounder_l1c_nsmc", filenames=["FY3D_MWHS2_L1C_20200501_0000.bufr"])
    scn.load(["11", "mw183_humidity"])
"""
