"""Sounder level 1C in WMO's BUFR templates, as the GTS and EUMETCast carry it: the reader ``sounder_l1c_wmo``.

::

    from satpy import Scene

    scn = Scene(reader="sounder_l1c_wmo", filenames=["metop_mhs.bufr"])
    scn.load(["3", "mw183_humidity"])
"""
