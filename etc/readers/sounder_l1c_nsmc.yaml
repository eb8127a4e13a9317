reader:
  name: sounder_l1c_nsmc
  short_name: Sounder L1C (QX/T 139)
  long_name: Sounder level 1C of China's standard QX/T 139
  description: Flat binary and BUFR, and the flat files of the 2011 edition and of FY-3 monitoring
  status: Beta
  supports_fsspec: true
  sensors: [airs, amsua, amsub, atms, cris, hiras, hiras-2, hirs-2, hirs-3, hirs-4, iasi, iasi-ng, iras, mhs, mwhs-1,
            mwhs-2, mwri, mwri-2, mwri-rm, mwts-1, mwts-2, mwts-3]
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
  sounder_l1c_nsmc:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.sounders.l1c.opening.open_product
    file_patterns:
      - 'SATE_L1_{kind}_S1C_{content}-{start_time:%Y%m%d-%H%M%S}.BIN'
      - '{content}_L1C_{start_time:%Y%m%d_%H%M%S}.bin'
      - '{content}_L1C_{start_time:%Y%m%d_%H%M%S}.bufr'
      - 'FY3{letter:1s}_{content}_L2_{product}_{start_time:%Y%m%d_%H%M}_{spacing}_MS.L1c'
    shared_file_patterns:
      - '{stem}.bin'
      - '{stem}.BIN'
      - '{stem}.dat'
      - '{stem}.DAT'
      - '{stem}.bufr'
      - '{stem}.BUFR'
      - '{stem}.bfr'
      - '{stem}.l1c'
      - '{stem}.L1c'
      - '{stem}.L1C'
