# The table of formats. Each line names a module with two functions:
#   identify(source)                 says what a file is, or returns None
#   open_product(source, **options)  reads its header
# They are asked in this order, so the stricter a signature, the earlier it comes.
formats:
  - satpy_nsmc.formats.sounders.fy3.opening
  - satpy_nsmc.formats.vissr_nom.opening
  - satpy_nsmc.core.signature  # Only recognises common formats that are not ours, such as netCDF and PNG.
  - satpy_nsmc.formats.sounders.wmo.opening
  - satpy_nsmc.formats.sounders.l1c.opening
  - satpy_nsmc.formats.awx.opening
  - satpy_nsmc.formats.calsite.opening
  - satpy_nsmc.formats.sounders.atovs.opening
  - satpy_nsmc.formats.hrpt.mvisr.opening
  - satpy_nsmc.formats.hrpt.avhrr.opening
