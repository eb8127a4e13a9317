writer:
  name: awx
  description: NSMC AWX images, grids and points
  writer: !!python/name:satpy_nsmc.formats.awx.writing.writer.AWXWriter
  # The SAT2004 name, such as FY2G_TBB_IR1_OTG_20150729_0000.AWX
  filename: '{awx_satellite}_{awx_product}_{awx_channel}_{awx_projection}_{awx_time}.AWX'
  options: [kind, byte_order, value_range, palette, channel, element, value_bytes, producer, orbit_direction]
