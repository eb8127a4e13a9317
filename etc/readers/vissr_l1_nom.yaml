reader:
  name: vissr_l1_nom
  short_name: FY-2 VISSR NOM
  long_name: FY-2 VISSR full disc in the nominal projection, in NSMC's HDF5
  description: FY-2C to FY-2H, from NSMC's archive and in the one-channel files of EUMETCast
  status: Alpha
  supports_fsspec: true
  sensors: [vissr]
  reader: !!python/name:satpy_nsmc.plugin.reader.ContentReader
  group_keys: [start_time, platform_name, region]

# A file may hold any of the datasets in satpy_nsmc/formats/vissr_nom/layouts.py, so each declares its own.
file_types:
  vissr_l1_nom:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.vissr_nom.opening.open_both_grids
    file_patterns:
      - 'FY2{letter:1s}_FDI_ALL_NOM_{start_time:%Y%m%d_%H%M}.hdf'
      - 'FY2{letter:1s}_FDI_ALL_NOM_{start_time:%Y%m%d_%H%M}.HDF'
      - 'Z_SATE_C_BABJ_{start_time:%Y%m%d%H%M%S}_O_FY2{letter:1s}_FDI_{channel}_{segment:3d}_NOM.HDF'
