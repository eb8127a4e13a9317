writer:
  name: sounder_l1c_nsmc
  description: Sounder level 1C of QX/T 139, in flat binary
  writer: !!python/name:satpy_nsmc.formats.sounders.l1c.writers.FlatWriter
  filename: '{platform_name}_{sensor}_L1C_{start_time:%Y%m%d_%H%M%S}.bin'
  options: [satellite_id, instrument_id, instrument, byte_order, extension_fields, surface_coding]
