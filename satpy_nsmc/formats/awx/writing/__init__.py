"""The ``awx`` writer: the reader's rules, inverted.

local = scene.resample(satpy_nsmc.get_area("awx_lambert_5km"))
local.save_datasets(writer="awx", base_dir="out")
"""
