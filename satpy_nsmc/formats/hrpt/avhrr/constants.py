"""What the files do not say about their satellite's AVHRR."""

from typing import NamedTuple

from satpy_nsmc.formats.hrpt.calibration import ThermalBand

#: Channels 3(b), 4 and 5, from the calibration table of pygac 1.8. Its non-linearity terms for the satellites before
#: NOAA-14 assume a negative radiance of space, which the stored coefficients do not, so they are left out.
#: NOAA-18's are those of NOAA's KLM User's Guide, as AAPP's real headers have them.
BANDS = {
    "TIROS-N": (
        ThermalBand(2655.7409, 1.645107, 0.99791496),
        ThermalBand(913.05397, 0.530593, 0.99856775),
        ThermalBand(913.05397, 0.530593, 0.99856775),
    ),
    "NOAA-6": (
        ThermalBand(2671.5433, 1.762406, 0.99756315),
        ThermalBand(913.46088, 0.503276, 0.99864264),
        ThermalBand(913.46088, 0.503276, 0.99864264),
    ),
    "NOAA-7": (
        ThermalBand(2684.5233, 1.943141, 0.99708254),
        ThermalBand(928.23757, 0.527340, 0.99859807),
        ThermalBand(841.52137, 0.405093, 0.99882249),
    ),
    "NOAA-8": (
        ThermalBand(2651.3776, 1.772111, 0.99757987),
        ThermalBand(915.3033, 0.499508, 0.99865581),
        ThermalBand(915.3033, 0.499508, 0.99865581),
    ),
    "NOAA-9": (
        ThermalBand(2690.0451, 1.877825, 0.99711057),
        ThermalBand(930.5023, 0.510840, 0.99864484),
        ThermalBand(845.75, 0.387780, 0.99888026),
    ),
    "NOAA-10": (
        ThermalBand(2672.6164, 1.793970, 0.99737431),
        ThermalBand(910.49626, 0.456510, 0.99877430),
        ThermalBand(910.49626, 0.456510, 0.99877430),
    ),
    "NOAA-15": (
        ThermalBand(2695.9743, 1.621256, 0.99801495),
        ThermalBand(925.4075, 0.337810, 0.99871864, (4.76, -0.0932, 0.0004524)),
        ThermalBand(839.8979, 0.304558, 0.99902395, (3.83, -0.0659, 0.0002811)),
    ),
    "NOAA-16": (
        ThermalBand(2681.254, 1.674559, 0.99827139),
        ThermalBand(922.3479, 0.555533, 0.99851012, (2.96, -0.05411, 0.00024532)),
        ThermalBand(834.61814, 0.413804, 0.99878488, (2.25, -0.03665, 0.00014854)),
    ),
    "NOAA-17": (
        ThermalBand(2669.1414, 1.695762, 0.99733472),
        ThermalBand(928.29959, 0.565488, 0.99848181, (8.22, -0.15795, 0.00075579)),
        ThermalBand(840.20289, 0.372244, 0.99891707, (4.31, -0.07318, 0.00030976)),
    ),
    "NOAA-18": (
        ThermalBand(2659.7952, 1.698704, 0.99696),
        ThermalBand(928.146, 0.436645, 0.998607, (5.82, -0.11069, 0.00052337)),
        ThermalBand(833.2532, 0.253179, 0.999057, (2.67, -0.0436, 0.00017715)),
    ),
    "NOAA-19": (
        ThermalBand(2670.2425, 1.682020, 0.99741122),
        ThermalBand(927.92374, 0.393667, 0.99867187, (5.7, -0.11187, 0.00054668)),
        ThermalBand(831.28619, 0.263395, 0.99904631, (3.58, -0.05991, 0.00024985)),
    ),
    "Metop-A": (
        ThermalBand(2687.0392, 2.058231, 0.99657001),
        ThermalBand(927.2763, 0.564182, 0.99849327, (5.44, -0.10152, 0.00046964)),
        ThermalBand(837.80762, 0.384295, 0.99887487, (3.84, -0.06249, 0.00025239)),
    ),
    "Metop-B": (
        ThermalBand(2664.3384, 1.765846, 0.99701583),
        ThermalBand(933.71521, 0.517895, 0.99862410, (5.44, -0.10152, 0.00046964)),
        ThermalBand(839.72764, 0.400130, 0.99883117, (3.84, -0.06249, 0.00025239)),
    ),
    "Metop-C": (
        ThermalBand(2707.6457, 1.782461, 0.99763769),
        ThermalBand(931.89092, 0.564729, 0.99849188, (6.58, -0.13203, 0.00065922)),
        ThermalBand(832.69445, 0.391622, 0.99885092, (3.23, -0.05692, 0.00024963)),
    ),
}

#: The wavenumbers of NOAA's KLM User's Guide, which headers carry, where they are far from those above.
GUIDE_WAVENUMBERS = {"NOAA-16": (2700.1148, 917.2289, 838.1255)}

#: The solar irradiance in W m-2 and the equivalent width in micrometres of channels 1, 2 and 3a.
#: NOAA-18's are those of a real AAPP header. Of the others only the ratios are checked: they are within 2.5 % of the
#: ASTM E-490 solar spectrum.
SOLAR_CONSTANTS = {
    "NOAA-15": ((138.7, 0.084), (235.4, 0.228), (10.6, 0.044)),
    "NOAA-16": ((133.2, 0.081), (243.1, 0.235), (13.7, 0.056)),
    "NOAA-17": ((136.2, 0.083), (240.6, 0.233), (12.4, 0.051)),
    "NOAA-18": ((130.3, 0.079), (246.0, 0.247), (13.5, 0.055)),
    "NOAA-19": ((126.8, 0.0776), (225.7, 0.2176), (10.65, 0.0436)),
}
CONFIRMED_SOLAR_CONSTANTS = ("NOAA-18",)

# The rest is from NOAA's Polar Orbiter Data User's Guide (1998), tables 1.4.7 to 1.4.10, 3.3.2-1 and 3.3.2-2.

#: The scene temperatures at which one row of wavenumbers gives way to the next, and the rows: channels 3, 4 and 5.
#: NOAA-13's one row is that for 230 to 270 K.
WAVENUMBERS: dict[str, tuple[tuple[float, ...], tuple[tuple[float, float, float], ...]]] = {
    "NOAA-11": (
        (225, 270, 310),
        (
            (2663.50, 926.81, 841.40),
            (2668.15, 927.36, 841.81),
            (2670.96, 927.75, 842.14),
            (2671.40, 927.83, 842.20),
        ),
    ),
    "NOAA-12": (
        (230, 270, 310),
        (
            (2632.713, 920.0158, 836.6847),
            (2636.669, 920.5504, 837.0251),
            (2639.61, 921.0291, 837.3641),
            (2640.817, 921.2741, 837.5612),
        ),
    ),
    "NOAA-13": ((), ((2640.147, 924.5165, 836.4339),)),
    "NOAA-14": (
        (230, 270, 310),
        (
            (2638.652, 928.2603, 834.4496),
            (2642.807, 928.8284, 834.8066),
            (2645.899, 929.3323, 835.1647),
            (2647.169, 929.5878, 835.374),
        ),
    ),
}

#: As ``ThermalBand.nonlinearity``, for channels 3, 4 and 5. The guide's A is 1 + b1.
NOAA_14_NONLINEARITY = ((-0.0031, 0.00359, 0.0), (3.72, -0.07622, 0.0003822), (2.00, -0.03806, 0.0001742))

#: The temperatures of the internal blackbody, in degrees Celsius, that the columns below stand for.
BLACKBODY_COLUMNS = (10, 15, 20, 25)
#: Kelvins to add to the linear result, by scene temperature. The guide's -.071 (NOAA-12, 4) is read as -0.71.
TEMPERATURE_CORRECTIONS: dict[tuple[str, str], dict[int, tuple[float, ...]]] = {
    ("NOAA-11", "4"): {
        205: (-1.54, -1.76, -1.98),
        215: (-1.82, -2.02, -2.20),
        225: (-1.90, -2.14, -2.36),
        235: (-1.87, -2.10, -2.28),
        245: (-1.70, -1.96, -2.22),
        255: (-1.41, -1.72, -2.03),
        265: (-1.06, -1.37, -1.66),
        275: (-0.45, -0.79, -1.15),
        285: (0.24, -0.21, -0.67),
        295: (1.05, 0.68, 0.22),
        305: (2.23, 1.73, 1.32),
        310: (2.85, 2.33, 1.91),
        315: (3.50, 2.98, 2.55),
        320: (4.29, 3.71, 3.25),
    },
    ("NOAA-11", "5"): {
        205: (-1.15, -1.27, -1.23),
        215: (-1.12, -1.24, -1.16),
        225: (-0.94, -1.06, -1.16),
        235: (-0.84, -1.02, -1.00),
        245: (-0.72, -0.90, -0.92),
        255: (-0.60, -0.77, -0.78),
        265: (-0.37, -0.51, -0.60),
        275: (-0.19, -0.34, -0.47),
        285: (0.07, -0.07, -0.23),
        295: (0.43, 0.28, 0.09),
        305: (0.85, 0.64, 0.47),
        310: (1.05, 0.84, 0.70),
        315: (1.23, 1.03, 0.89),
        320: (1.43, 1.28, 1.12),
    },
    ("NOAA-12", "4"): {
        205: (-1.58, -1.8, -1.31, -1.33),
        215: (-1.24, -1.65, -1.49, -1.53),
        225: (-1.33, -1.65, -1.58, -1.67),
        235: (-1.05, -1.59, -1.51, -1.63),
        245: (-1.18, -1.4, -1.58, -1.62),
        255: (-1.04, -1.2, -1.53, -1.59),
        265: (-0.71, -0.97, -1.19, -1.32),
        275: (-0.41, -0.84, -1.05, -1.19),
        285: (0.16, -0.23, -0.52, -0.7),
        295: (0.8, 0.53, 0.13, -0.16),
        305: (1.6, 1.42, 0.8, 0.52),
        310: (2.04, 1.94, 1.28, 0.98),
        315: (2.58, 2.39, 1.72, 1.43),
        320: (3.21, 2.88, 2.27, 1.91),
    },
    ("NOAA-12", "5"): {
        205: (-1.17, -1.16, -1.19, -1.23),
        215: (-1.15, -1.19, -1.17, -1.16),
        225: (-1.01, -1.1, -1.15, -1.19),
        235: (-0.88, -0.94, -1.01, -1.1),
        245: (-0.63, -0.76, -0.88, -0.94),
        255: (-0.47, -0.53, -0.63, -0.76),
        265: (-0.37, -0.41, -0.47, -0.53),
        275: (-0.21, -0.31, -0.37, -0.41),
        285: (0.08, -0.08, -0.21, -0.31),
        295: (0.37, 0.18, 0.08, -0.08),
        305: (0.73, 0.61, 0.37, 0.18),
        310: (0.8, 0.73, 0.61, 0.37),
        315: (0.8, 0.8, 0.73, 0.61),
        320: (0.8, 0.8, 0.8, 0.73),
    },
}
#: From a thermometer's count to kelvins on those two satellites, lowest power first; from pygac 1.8.
THERMOMETER = (276.597, 0.051275, 1.363e-6)


class SolarChannel(NamedTuple):
    """A solar channel of a POD satellite."""

    #: In W m-2, and in micrometres.
    irradiance: float
    width: float
    #: From before the launch.
    slope: float
    intercept: float


#: Channels 1 and 2.
SOLAR_CHANNELS = {
    "TIROS-N": (SolarChannel(443.3, 0.325, 0.1071, -3.9), SolarChannel(313.5, 0.303, 0.1051, -3.5)),
    "NOAA-6": (SolarChannel(179.0, 0.109, 0.1071, -4.1136), SolarChannel(233.7, 0.223, 0.1058, -3.4539)),
    "NOAA-7": (SolarChannel(177.5, 0.108, 0.1068, -3.44), SolarChannel(261.9, 0.249, 0.1069, -3.488)),
    "NOAA-8": (SolarChannel(183.4, 0.113, 0.106, -4.1619), SolarChannel(242.8, 0.23, 0.106, -4.1492)),
    "NOAA-9": (SolarChannel(191.3, 0.117, 0.1063, -3.8464), SolarChannel(251.8, 0.239, 0.1075, -3.877)),
    "NOAA-10": (SolarChannel(178.8, 0.108, 0.1059, -3.5279), SolarChannel(231.5, 0.222, 0.1061, -3.4766)),
    "NOAA-11": (SolarChannel(184.1, 0.113, 0.0906, -3.73), SolarChannel(241.1, 0.229, 0.09, -3.39)),
    "NOAA-12": (SolarChannel(200.1, 0.124, 0.1042, -4.4491), SolarChannel(229.9, 0.219, 0.1014, -3.9925)),
    "NOAA-13": (SolarChannel(194.09, 0.121, 0.1076, -3.9747), SolarChannel(249.42, 0.243, 0.1035, -3.828)),
    "NOAA-14": (SolarChannel(221.42, 0.136, 0.1081, -3.8648), SolarChannel(252.29, 0.245, 0.109, -3.6749)),
}
