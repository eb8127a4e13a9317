"""Level 1 of FY-3's MWHS, MWTS, MWRI and IRAS in NSMC's HDF5: the reader ``fy3_sounder_l1``.

::

    from satpy import Scene

    scn = Scene(reader="fy3_sounder_l1", filenames=["FY3D_MWRIA_GBAL_L1_20240724_0457_010KM_MS.HDF"])
    scn.load(["10", "mw89_color"])
"""
