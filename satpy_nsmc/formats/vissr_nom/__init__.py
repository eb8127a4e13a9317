"""Full discs of FY-2C to FY-2H in NSMC's nominal projection, in HDF5: the reader ``vissr_l1_nom``.

::

    from satpy import Scene

    scn = Scene(reader="vissr_l1_nom", filenames=["FY2G_FDI_ALL_NOM_20240724_0500.hdf"])
    scn.load(["IR1", "overview"])
"""
