reader:
  name: atovs_l1d_nsmc
  short_name: ATOVS 1D (NSMC)
  long_name: ATOVS level 1D of NSMC and AAPP
  description: HIRS, AMSU-A and AMSU-B or MHS on the views of HIRS
  status: Beta
  supports_fsspec: true
  sensors: [hirs-2, hirs-3, hirs-4, amsua, amsub, mhs]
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
    polarization: {enum: [H, V, QH, QV]}
    resolution: {transitive: false}
    calibration: {enum: [reflectance, brightness_temperature, radiance], transitive: true}
    modifiers:
      default: []
      type: !!python/name:satpy.dataset.dataid.ModifierTuple

# The datasets depend on the instrument, so each file declares its own.
file_types:
  atovs_l1d_nsmc:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.sounders.atovs.opening.open_level_1d
    file_patterns:
      - 'hirsl1d_{platform_id}_{start_time:%Y%m%d_%H%M}_{orbit:05d}.l1d'
      - 'hirs.l1d'
    shared_file_patterns:
      - '{stem}.l1d'
      - '{stem}.L1D'
      - '{stem}.1D'
