"""ATOVS levels 1C and 1D: the readers ``hirs_l1c_nsmc``, ``amsua_l1c_nsmc``, ``amsub_l1c_nsmc`` and ``atovs_l1d_nsmc``.

::

    from satpy import Scene

    scn = Scene(reader="amsub_l1c_nsmc", filenames=["amsubl1c_noaa16_20030405_0612_13042.l1c"])
    scn.load(["18", "mw183_humidity"])
"""
