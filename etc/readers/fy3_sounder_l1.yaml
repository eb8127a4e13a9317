reader:
  name: fy3_sounder_l1
  short_name: FY-3 sounder L1
  long_name: FY-3 MWHS, MWTS, MWRI and IRAS level 1 in NSMC's HDF5
  description: Brightness temperatures of the microwave and infrared sounders and the microwave imagers of FY-3A to FY-3H
  status: Alpha
  supports_fsspec: true
  sensors: [iras, mwhs-1, mwhs-2, mwri, mwri-2, mwri-rm, mwts-1, mwts-2, mwts-3]
  reader: !!python/name:satpy_nsmc.plugin.reader.ContentReader
  group_keys: [start_time, platform_name, region]
  data_identification_keys:
    name: {required: true}
    wavelength:
      type: !!python/name:satpy.dataset.dataid.WavelengthRange
    frequency_range:
      type: !!python/name:satpy.readers.pmw_channels_definitions.FrequencyRange
    frequency_double_sideband:
      type: !!python/name:satpy.readers.pmw_channels_definitions.FrequencyDoubleSideBand
    frequency_quadruple_sideband:
      type: !!python/name:satpy.readers.pmw_channels_definitions.FrequencyQuadrupleSideBand
    polarization:
      type: !!python/name:satpy_nsmc.formats.sounders.id_keys.Polarization
    resolution: {transitive: false}
    calibration:
      type: !!python/name:satpy_nsmc.formats.sounders.id_keys.Calibration
      transitive: true
    modifiers:
      default: []
      type: !!python/name:satpy.dataset.dataid.ModifierTuple

# The datasets depend on the instrument, so each file declares its own.
file_types:
  fy3_sounder_l1:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.sounders.fy3.opening.open_product
    # The digits of the resolution keep out the calibration files, which have OBCXX there.
    file_patterns:
      - 'FY3{letter:1s}_MWHS{direction:1s}_{coverage:4s}_L1_{start_time:%Y%m%d_%H%M}_{kilometres:3d}KM_{version}.HDF'
      - 'FY3{letter:1s}_MWTS{direction:1s}_{coverage:4s}_L1_{start_time:%Y%m%d_%H%M}_{kilometres:3d}KM_{version}.HDF'
      - 'FY3{letter:1s}_MWRI{direction:1s}_{coverage:4s}_L1_{start_time:%Y%m%d_%H%M}_{kilometres:3d}KM_{version}.HDF'
      - 'FY3{letter:1s}_IRAS{direction:1s}_{coverage:4s}_L1_{start_time:%Y%m%d_%H%M}_{kilometres:3d}KM_{version}.HDF'
      - 'FY3{letter:1s}_MWRI{direction:1s}_{coverage:4s}_L1_{start_time:%Y%m%d_%H%M}_{metres:4d}M_{version}.HDF'
