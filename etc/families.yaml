# The format families, each a package with two functions:
#   signature.identify(source)          says what a file is, or None
#   open.open_product(source, **options) reads its header
# They are asked in this order, so the stricter a signature, the earlier it comes.
families:
  - satpy_nsmc.fy3_sounder.opening
  - satpy_nsmc.vissr_nom.opening
  - satpy_nsmc.core  # Only recognises common formats that are not ours, such as netCDF and PNG.
  - satpy_nsmc.sounder_wmo.opening
  - satpy_nsmc.sounder_l1c.opening
  - satpy_nsmc.awx.opening
  - satpy_nsmc.calsite.opening
  - satpy_nsmc.atovs.opening
  - satpy_nsmc.mvisr.opening
  - satpy_nsmc.avhrr.opening
