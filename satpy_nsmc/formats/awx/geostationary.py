"""Geostationary AWX images."""

import re

from satpy_nsmc.core.errors import warn
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.awx import calibration, channels
from satpy_nsmc.formats.awx.calibration import Indexing
from satpy_nsmc.formats.awx.channels import Channel
from satpy_nsmc.formats.awx.header import AWXHeader
from satpy_nsmc.formats.awx.image import ImageBand, ImageProduct
from satpy_nsmc.formats.awx.product import BY_OPTION, AWXOptions

#: The AHI band that an Himawari file stands for if it uses the VISSR's channel numbers.
_AHI_BY_CLASS = {1: 13, 2: 8, 3: 15, 4: 3, 5: 7}
#: FY-2's visible image of 1.25 km is reported to have this number.
_FULL_RESOLUTION_VISIBLE = 25938
_OTHER_IMAGERS = ("GMS", "MTSAT", "GOES", "Meteosat", "GEO-KOMPSAT", "MOSAIC")
_VISSR_BY_NAME = {channel.name: channel for channel in channels.VISSR.values()}


class GeostationaryImage(ImageProduct):
    """One channel of FY-2, FY-4, Himawari or a peer."""

    checked_variants = (
        *(
            f"AWX FY-2 {light} image, {projection}"
            for light in ("infrared", "visible")
            for projection in ("lambert", "mercator", "latlon")
        ),
        "AWX FY-4A infrared image, latlon",
        "AWX Himawari visible image, latlon, no table",
    )

    def __init__(self, source: Source, header: AWXHeader, options: AWXOptions) -> None:
        """Find out which channel it is."""
        super().__init__(source, header, options)
        height, width = self.shape
        # The header has no pixel size; a record is one line.
        self.pixel_bytes = (
            2 if header.first["record_length"] == 2 * width and header.first["data_records"] == height else 1
        )
        self.require_raster(self.pixel_bytes)
        if self.pixel_bytes == 2:
            self.assumptions.add("a pixel has two bytes", "each of its records is twice as long as its width")
        if self.sensor == "agri":
            channel = self._agri_channel(options.channel)
            if self.pixel_bytes == 1:
                self.fill = 255  # In FY-2 files it is a measurement.
                self.assumptions.add("the pixel value 255 is missing", "FY-4 files have it outside the scanned region")
        elif self.sensor == "ahi":
            channel = self._ahi_channel(options.channel)
        else:
            channel = self._vissr_channel(options.channel)
            self.oversampling = 4 if channel.solar else 1
            if self.platform_name.startswith(_OTHER_IMAGERS):
                instrument = header.extension.get("instrument") or "its imager"
                evidence = f"the format has only the VISSR's channels, so those of {instrument} may differ somewhat"
                self.assumptions.add("the sensor and its wavelengths are the VISSR's", evidence)
        if self.table is None or channel.solar is None:
            band = self.band_by_table(channel)
        else:
            band = ImageBand(channel, level="reflectance" if channel.solar else "brightness_temperature")
        self.bands = {channel.name: band}

    @property
    def variant(self) -> str:
        """The series of satellites, the kind of channel, the projection and the storage."""
        (band,) = self.bands.values()
        series = re.sub(r"(?<=FY-2)[A-H]$|(?<=Himawari)-\d+$", "", self.platform_name)
        light = {True: "visible", False: "infrared", None: "unknown"}[band.channel.solar]
        return self.describe_image(f"{series} {light} image")

    def indexing(self, band: ImageBand, histogram: calibration.GetHistogram) -> Indexing:
        """Do not ask FY-4's visible pixels: they have 8 bits, and at night would pass for six bits stored low."""
        assert self.table is not None
        visible = self.sensor == "agri" and band.channel.solar and self.pixel_bytes == 1
        if visible and calibration.is_short(self.table) and not self.options.table_stride:
            return Indexing(1 / 4, "it has entries for six bits, and FY-4's pixels have eight")
        return super().indexing(band, histogram)

    def _chosen(self, channel: Channel, evidence: str, doubt: str | None = None) -> Channel:
        self.infer(f"the channel is {channel.name}", evidence, doubt, "channel")
        return channel

    def _vissr_channel(self, option: str | None) -> Channel:
        """Go by the header's number, unless the format does not define it."""
        # An option that names no VISSR channel is meant for another file of the Scene.
        if channel := _VISSR_BY_NAME.get(str(option).upper()):
            return self._chosen(channel, BY_OPTION)
        number = self.fields["channel"]
        named = next((word for word in self.words if word in _VISSR_BY_NAME), None)
        if channel := channels.VISSR.get(number):
            # Archives rename files freely, but a writer may well number IR2 and IR3 as they are named.
            if named not in (None, channel.name) and (named in self.stored_words or f"IR{number}" == named):
                return self._chosen(channel, f"the header's number is {number}", f"its name says {named}")
            return channel
        if number == _FULL_RESOLUTION_VISIBLE:
            return self._chosen(_VISSR_BY_NAME["VIS"], f"the number {number} marks FY-2's visible image of 1.25 km")
        if named and not 0 < number <= channels.OTHER_CHANNEL:
            return self._chosen(_VISSR_BY_NAME[named], f"the format has no number {number}, and its name says so")
        return Channel(f"channel_{number}".replace("-", "minus_"))

    def _named(self, known: tuple[Channel, ...], option: str | None) -> Channel | None:
        """Find the channel that the user's *option*, or else a name, gives: ``B03``, ``C12``, ``C012``."""
        letter = known[0].name[0]
        for word in [str(option).upper()] if option else self.words:
            if (match := re.fullmatch(rf"{letter}(\d{{2,3}})", word)) and 1 <= int(match[1]) <= len(known):
                return known[int(match[1]) - 1]
        if option:
            raise self.error(f"the option channel is {option!r}, but it has {known[0].name} to {known[-1].name}")
        return None

    def _agri_channel(self, option: str | None) -> Channel:
        """Go by the wavelength in the satellite field (``FY4-108``): the channel field is only a class."""
        match = re.fullmatch(r"FY-?4[A-H]?[-_](\d{3})", self.fields["satellite"].upper())
        if self.platform_name not in channels.AGRI:
            # The satellites number their channels alike up to 6.3 um.
            if not match or int(match[1]) > 65 or self.platform_name != "FY-4":
                raise self.error(
                    f"satellite is {self.fields['satellite']!r}, and nothing says whether it is FY-4A or FY-4B, whose "
                    "channel numbers differ; pass reader_kwargs={'platform_name': 'FY-4B'} or 'FY-4A'"
                )
            platform = "FY-4A"
        else:
            platform = self.platform_name
        named = self._named(channels.AGRI[platform], option)
        nearest = channels.agri_channels(platform, int(match[1]) / 10) if match else []
        if named and option:
            return self._chosen(named, BY_OPTION)
        if named and not nearest:
            return self._chosen(named, "its name says so, and the header gives no wavelength of AGRI")
        if named in nearest or len(nearest) == 1:
            evidence = f"the header's {self.fields['satellite']!r} gives the wavelength in 0.1 um"
            if named in nearest:
                return self._chosen(named, f"{evidence}, and its name agrees")
            return self._chosen(nearest[0], evidence + (f", which outranks its name's {named.name}" if named else ""))
        raise self.error(
            f"satellite is {self.fields['satellite']!r}, which does not settle the channel, and nor does the file's "
            f"name; pass reader_kwargs={{'channel': '{(nearest or channels.AGRI[platform])[0].name}'}} or another"
        )

    def _ahi_channel(self, option: str | None) -> Channel:
        if named := self._named(channels.AHI, option):
            return self._chosen(named, BY_OPTION if option else "its name says so")
        if number := _AHI_BY_CLASS.get(self.fields["channel"]):
            evidence = f"it is nearest to the VISSR's channel {self.fields['channel']}, which the header gives"
            return self._chosen(channels.AHI[number - 1], evidence, "a neighbouring band may have that number too")
        warn(
            self.source.name,
            "neither its header nor its name gives the band, so the dataset is named 'image'; "
            "pass reader_kwargs={'channel': 'B03'} or another",
        )
        return Channel("image")
