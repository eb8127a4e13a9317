"""AWX products: geostationary and polar images, grids and points.

Example::

    from satpy import Scene

    scn = Scene(reader="awx", filenames=["ANI_IR1_R04_20220331_2100_FY2G.AWX"])
    scn.load(["IR1"])
"""
