reader:
  name: hirs_l1c_nsmc
  short_name: HIRS 1C (NSMC)
  long_name: HIRS level 1C of NSMC and AAPP
  description: Records of 1664 words, in either channel order
  status: Beta
  supports_fsspec: true
  sensors: [hirs-2, hirs-3, hirs-4]
  reader: !!python/name:satpy_nsmc.plugin.reader.ContentReader
  group_keys: [start_time, platform_name, region]

# The datasets depend on the instrument, so each file declares its own.
file_types:
  hirs_l1c_nsmc:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.sounders.atovs.opening.open_hirs
    file_patterns:
      - 'hirsl1c_{platform_id}_{start_time:%Y%m%d_%H%M}_{orbit:05d}.l1c'
      - 'hrsn.l1c'
    shared_file_patterns:
      - '{stem}.l1c'
      - '{stem}.L1C'
      - '{stem}.1C'
