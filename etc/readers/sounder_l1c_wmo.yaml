reader:
  name: sounder_l1c_wmo
  short_name: Sounder L1C (WMO BUFR)
  long_name: Sounder level 1C in WMO's BUFR templates
  description: HIRS, AMSU-A, AMSU-B, MHS, ATMS and MWTS, as the GTS and EUMETCast carry them
  status: Beta
  supports_fsspec: true
  sensors: [amsua, amsub, atms, hirs-2, hirs-3, hirs-4, mhs, mwts-1]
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
  sounder_l1c_wmo:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.sounders.wmo.opening.open_product
    file_patterns:
      # EUMETCast, and the stations of DBNet.
      - 'W_XX-EUMETSAT-Darmstadt,SOUNDING+SATELLITE,{satellite}+AMSUA_C_{rest}.bin'
      - 'W_XX-EUMETSAT-Darmstadt,SOUNDING+SATELLITE,{satellite}+HIRS_C_{rest}.bin'
      - 'W_XX-EUMETSAT-Darmstadt,SOUNDING+SATELLITE,{satellite}+MHS_C_{rest}.bin'
      - 'W_{origin},{instrument},DBNet+{rest}_bufr.bin'
    shared_file_patterns:
      - '{stem}.bin'
      - '{stem}.bufr'
      - '{stem}.BUFR'
      - '{stem}.bfr'
