"""J files typed from the standard's rules, with the departures of its example."""

NAME = "20190312_DRC_DSI_L1.TXT"
IRRADIANCE = """DES6
LON:+094:19:12.00
LAT:+040:08:24.00
ALT:1.1600e+3
DATE:20190312
TIME:041005
INS:350~2500_DS3_FS4_NSMC
DIM3
LON:3, +094:19:12.00~+094:19:13.00
LAT:3, +040:08:24.00~+040:08:25.50
TIME:3,041005~043000
VAR2
VAR1:DSI, diffuse sky irradiance, W/cm² nm, 2.5000 e-6~1.7125 e-5
VAR2: DTI, diffuse total irradiance ratio ,1,2.1000 e-1~7.5003 e-1
DAT
+94-19-12, +40-08-24, 04-10-05, Y: 2.5000 e-6, 2.2000 e-1;
+94-19-12, +40-08-25.5, 04-20-00, Y: 3.1416 e-6, 2.1000 e-1;
+94-19-13, +40-08-25.5, 04-30-00, N : 1.7125 e-5, 7.5003e-1。
"""


def typed(rows, dimensions=("TIME:",), descriptors=("DATE:20190312",), variables=("AT, air temperature, K",)):
    variables = [f"VAR{number}:{text}" for number, text in enumerate(variables, 1)]
    sections = {"DES": descriptors, "DIM": dimensions, "VAR": variables}
    lines = [line for key, entries in sections.items() for line in (f"{key}{len(entries)}", *entries)]
    return "\n".join([*lines, "DAT", *(f"{row};" for row in rows), ""])


def save(directory, text, name="file", encoding="utf-8"):
    path = directory / name
    path.write_bytes(text.encode(encoding))
    return path


def without_assumptions(dataset):
    """Leave out what depends on how a file was typed."""
    for each in (dataset, *dataset.data_vars.values()):
        each.attrs.pop("assumptions", None)
    return dataset
