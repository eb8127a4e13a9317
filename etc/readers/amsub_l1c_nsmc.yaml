reader:
  name: amsub_l1c_nsmc
  short_name: AMSU-B 1C (NSMC)
  long_name: AMSU-B and MHS level 1C of NSMC and AAPP
  description: Records of 1152 words
  status: Beta
  supports_fsspec: true
  sensors: [amsub, mhs]
  reader: !!python/name:satpy_nsmc.plugin.reader.ContentReader
  group_keys: [start_time, platform_name, region]
  data_identification_keys:
    name: {required: true}
    frequency_range:
      type: !!python/name:satpy.readers.pmw_channels_definitions.FrequencyRange
    frequency_double_sideband:
      type: !!python/name:satpy.readers.pmw_channels_definitions.FrequencyDoubleSideBand
    polarization: {enum: [H, V, QH, QV]}
    resolution: {transitive: false}
    calibration: {enum: [reflectance, brightness_temperature, radiance], transitive: true}
    modifiers:
      default: []
      type: !!python/name:satpy.dataset.dataid.ModifierTuple

# The datasets depend on the instrument, so each file declares its own.
file_types:
  amsub_l1c_nsmc:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.sounders.atovs.opening.open_amsub
    file_patterns:
      - 'amsubl1c_{platform_id}_{start_time:%Y%m%d_%H%M}_{orbit:05d}.l1c'
      - 'ambn.l1c'
    shared_file_patterns:
      - 'mhsl1c_{platform_id}_{start_time:%Y%m%d_%H%M}_{orbit:05d}.l1c'
      - '{stem}.l1c'
      - '{stem}.L1C'
      - '{stem}.1C'
