writer:
  name: sounder_l1c_bufr
  description: Sounder level 1C of QX/T 139, in BUFR
  writer: !!python/name:satpy_nsmc.formats.sounders.l1c.writers.BUFRWriter
  filename: '{platform_name}_{sensor}_L1C_{start_time:%Y%m%d_%H%M%S}.bufr'
  options: [satellite_id, instrument_id, instrument, compressed, subsets_per_message, centre]
