"""The J files of QX/T 176: ground measurements at radiometric calibration sites.

scene = Scene(reader="calsite_nsmc", filenames=["20080820_DRC_DSI_L1.TXT"])
dataset = satpy_nsmc.read_calsite("20080820_DRC_DSI_L1.TXT")
"""
