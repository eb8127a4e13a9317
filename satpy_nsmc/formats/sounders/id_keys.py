"""The choices of two keys of a dataset's id.

Given a list in the YAML, Satpy would make a new class of it for every dataset, and a file can have thousands.
"""

from satpy.dataset.dataid import ValueList


class Polarization(ValueList):
    """Horizontal or vertical, or that at nadir and turning with the scan."""

    H = 1
    V = 2
    QH = 3
    QV = 4


class Calibration(ValueList):
    """Satpy's levels, in its order of preference."""

    reflectance = 1
    brightness_temperature = 2
    radiance = 3
