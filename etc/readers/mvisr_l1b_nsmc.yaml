reader:
  name: mvisr_l1b_nsmc
  short_name: MVISR 1B (NSMC)
  long_name: FY-1C and FY-1D MVISR HRPT level 1B
  description: Ten-channel passes in records of 28400 bytes, which NSMC's file names call AVHRR
  status: Alpha
  supports_fsspec: true
  sensors: [mvisr]
  reader: !!python/name:satpy_nsmc.plugin.reader.ContentReader
  group_keys: [start_time, platform_name]

file_types:
  mvisr_l1b_nsmc:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.hrpt.mvisr.opening.open_product
    file_patterns:
      # FY1D_AVHRR_HRPT_L1_ORB_MLT_NUL_20120329_0743_1100M_PJ.L1B
      - 'FY1{platform_id:1s}_{instrument:5s}_HRPT_L1_ORB_MLT_NUL_{start_time:%Y%m%d_%H%M}_1100M{ending}'
    shared_file_patterns:
      - '{stem}.l1b'
      - '{stem}.L1B'
      - '{stem}.1B'

datasets:
  longitude:
    name: longitude
    standard_name: longitude
    units: degrees_east
    resolution: &resolution 1100
    file_type: mvisr_l1b_nsmc
  latitude:
    name: latitude
    standard_name: latitude
    units: degrees_north
    resolution: *resolution
    file_type: mvisr_l1b_nsmc

  solar_zenith_angle:
    <<: &image
      resolution: *resolution
      coordinates: [longitude, latitude]
      file_type: mvisr_l1b_nsmc
    name: solar_zenith_angle
    standard_name: solar_zenith_angle
    units: degrees
  sensor_zenith_angle:
    <<: *image
    name: sensor_zenith_angle
    standard_name: sensor_zenith_angle
    units: degrees
  sun_sensor_azimuth_difference_angle:
    <<: *image
    name: sun_sensor_azimuth_difference_angle
    standard_name: angle_of_rotation_from_solar_azimuth_to_platform_azimuth
    units: degrees

  '1':
    <<: *image
    name: '1'
    wavelength: [0.58, 0.63, 0.68]
    calibration: &solar
      reflectance: {standard_name: toa_bidirectional_reflectance, units: '%'}
      radiance: {standard_name: toa_outgoing_radiance_per_unit_wavelength, units: W m-2 um-1 sr-1}
      counts: {standard_name: counts, units: '1'}
  '2': {<<: *image, name: '2', wavelength: [0.84, 0.865, 0.89], calibration: *solar}
  '3':
    <<: *image
    name: '3'
    wavelength: [3.55, 3.75, 3.95]
    calibration: &thermal
      brightness_temperature: {standard_name: toa_brightness_temperature, units: K}
      radiance: {standard_name: toa_outgoing_radiance_per_unit_wavenumber, units: mW m-2 sr-1 (cm-1)-1}
      counts: {standard_name: counts, units: '1'}
  '4': {<<: *image, name: '4', wavelength: [10.3, 10.8, 11.3], calibration: *thermal}
  '5': {<<: *image, name: '5', wavelength: [11.5, 12.0, 12.5], calibration: *thermal}
  '6': {<<: *image, name: '6', wavelength: [1.58, 1.61, 1.64], calibration: *solar}
  '7': {<<: *image, name: '7', wavelength: [0.43, 0.455, 0.48], calibration: *solar}
  '8': {<<: *image, name: '8', wavelength: [0.48, 0.505, 0.53], calibration: *solar}
  '9': {<<: *image, name: '9', wavelength: [0.53, 0.555, 0.58], calibration: *solar}
  '10': {<<: *image, name: '10', wavelength: [0.9, 0.9325, 0.965], calibration: *solar}

  # The other fields of a scan line, as they are stored. They have no area.
  quality_flags:
    <<: &line {file_type: mvisr_l1b_nsmc, units: '1'}
    name: quality_flags
    long_name: quality word of unknown meaning
  scan_line_number:
    {<<: *line, name: scan_line_number, long_name: scan line number}
  calibration_coefficients:
    {<<: *line, name: calibration_coefficients, long_name: slope x 2^30 and intercept x 2^22 by channel}
  tie_point_angles:
    {<<: *line, name: tie_point_angles, long_name: the three angles at the tie points, units: degrees}
  tie_point_positions:
    {<<: *line, name: tie_point_positions, long_name: latitude and longitude of the tie points, units: degrees}
  telemetry:
    {<<: *line, name: telemetry, long_name: bytes of HRPT frame telemetry}
  # Not stored: what the reader has found wrong with a line.
  line_damage_flags:
    {<<: *line, name: line_damage_flags, long_name: damage that the reader has found in a line}
