"""HRPT level 1B of the ten-channel MVISR on FY-1C and FY-1D.

Example::

    from satpy import Scene

    scn = Scene(reader="mvisr_l1b_nsmc", filenames=["FY1D_AVHRR_HRPT_L1_ORB_MLT_NUL_20120329_0743_1100M_PJ.L1B"])
    scn.load(["4", "true_color"])
"""
