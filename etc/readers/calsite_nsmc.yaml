reader:
  name: calsite_nsmc
  short_name: Calibration site (QX/T 176)
  long_name: Ground measurements at radiometric calibration sites, in China's standard QX/T 176
  description: J files, in the strict form and as people type them
  status: Beta
  supports_fsspec: true
  sensors: [calsite]
  reader: !!python/name:satpy_nsmc.plugin.reader.ContentReader
  group_keys: [start_time, platform_name, region]

# Each file declares its own variables.
file_types:
  calsite_nsmc:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.calsite.opening.open_product
    file_patterns:
      - '{start_time:%Y%m%d}_{site}_{data_type}_L{data_level:1d}.TXT'
      - '{start_time:%Y%m%d}-{last_day:%Y%m%d}_{site}_{data_type}_L{data_level:1d}.TXT'
      - '{start_time:%Y%m%d}_{site}_{data_type}_L{data_level:1d}.txt'
      - '{start_time:%Y%m%d}-{last_day:%Y%m%d}_{site}_{data_type}_L{data_level:1d}.txt'
