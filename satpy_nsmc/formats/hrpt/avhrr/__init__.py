"""NOAA AVHRR level 1B: packed POD files, and KLM files of 22016-byte records from NSMC or AAPP.

Example::

    from satpy import Scene

    scn = Scene(reader="avhrr_l1b_nsmc", filenames=["NA18_AVHRR_HRPT_L1_ORB_MLT_NUL_20120319_1845_1100M_PJ.L1B"])
    scn.load(["4", "overview"])
"""
