# FY-1's ten-channel imager. Channels are asked for by wavelength, since AWX files have only the first five.
sensor_name: visir/mvisr

modifiers:
  nir_reflectance:
    modifier: !!python/name:satpy_nsmc.pictures.composites.OfflineNIRReflectance
    prerequisites: [11]
    optional_prerequisites: [solar_zenith_angle]
    sunz_threshold: 85.0

composites:
  true_color:
    description: Red, green and blue. The air's haze is left in, so nothing is downloaded.
    compositor: &rgb !!python/name:satpy_nsmc.pictures.composites.RGB
    prerequisites:
      - &red {wavelength: 0.63, modifiers: [sunz_corrected]}
      - &green {wavelength: 0.555, modifiers: [sunz_corrected]}
      - &blue {wavelength: 0.455, modifiers: [sunz_corrected]}
    standard_name: true_color

  true_color_balanced:
    description: True colour with thick ice cloud made white. The blue channel faded, which turns cloud yellow.
    compositor: !!python/name:satpy_nsmc.pictures.composites.WhiteBalanced
    prerequisites: [*red, *green, *blue, 10.8]
    standard_name: true_color

  true_color_raw:
    description: True colour without the correction for the sun's height.
    compositor: *rgb
    prerequisites: [0.63, 0.555, 0.455]
    standard_name: true_color

  # Satpy's own overviews ask for 0.8 um, which the narrow second channel does not reach.
  overview:
    description: Low cloud yellow, high cloud white, thin cirrus blue. By day only.
    compositor: *rgb
    prerequisites:
      - *red
      - {wavelength: 0.865, modifiers: [sunz_corrected]}
      - 10.8
    standard_name: overview

  overview_raw:
    description: The overview without the correction for the sun's height.
    compositor: *rgb
    prerequisites: [0.63, 0.865, 10.8]
    standard_name: overview

  colorized_ir_clouds:
    description: The 10.8 um channel, with tops colder than -20 degrees Celsius in colour.
    compositor: !!python/name:satpy.composites.core.SingleBandCompositor
    prerequisites: [10.8]
    standard_name: colorized_ir_clouds
