"""Areas, and putting data on them: locate, crop, resample and join.

    scene.load(["overview"], generate=False)  # The composite is then made on the area, from fewer pixels.
    local = resample(scene, satpy_nsmc.get_area("awx_lambert_5km"))

:func:`resample_array` does the same for a NumPy array, and :func:`crop` cuts to a box.
"""

from satpy_nsmc.core.bbox import NoOverlapError
from satpy_nsmc.resampling.grids import box_area
from satpy_nsmc.resampling.neighbours import resample_array
from satpy_nsmc.resampling.placement import crop, load_cropped
from satpy_nsmc.resampling.resampler import resample

__all__ = ["NoOverlapError", "box_area", "crop", "load_cropped", "resample", "resample_array"]
