reader:
  name: avhrr_l1b_nsmc
  short_name: AVHRR 1B (NSMC)
  long_name: NOAA AVHRR level 1B as NSMC archives it
  description: Packed POD files, and KLM files of 22016-byte records in NSMC's dialect and AAPP's
  status: Beta
  supports_fsspec: true
  sensors: [avhrr-1, avhrr-2, avhrr-3]
  reader: !!python/name:satpy_nsmc.plugin.reader.ContentReader
  group_keys: [start_time, platform_name]

file_types:
  avhrr_l1b_nsmc:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.hrpt.avhrr.opening.open_product
    file_patterns:
      # NA18_AVHRR_HRPT_L1_ORB_MLT_NUL_20120319_1845_1100M_PJ.L1B
      - 'N{platform_id:3s}_AVHRR_HRPT_L1_ORB_MLT_NUL_{start_time:%Y%m%d_%H%M}_1100M{ending}'
      # NOAA18_AVHRR_2013_05_10_14_59.1BD
      - 'NOAA{platform_id:2d}_AVHRR_{start_time:%Y_%m_%d_%H_%M}.{ending:3s}'
      # NOAA16_AVHRR_L1_20121108_1058.1bd
      - 'NOAA{platform_id:2d}_AVHRR_L1_{start_time:%Y%m%d_%H%M}.{ending:3s}'
      # NOAA18_AVHRR_CHINA_L1_20090806_N3_1000M.1bd
      - 'NOAA{platform_id:2d}_AVHRR_CHINA_L1_{start_time:%Y%m%d}_{pass_id}_1000M.{ending:3s}'
      # NOAA17_20050601_0310_AVHR.L1B
      - 'NOAA{platform_id:2d}_{start_time:%Y%m%d_%H%M}_AVHR.L1B'
    shared_file_patterns:
      # CLASS, with or without an order number
      - '{prefix}.D{start_time:%y%j.S%H%M}.E{end_clock:4d}.B{orbits:7d}.{station:2s}'
      # AAPP
      - 'hrpt_{platform_id}_{start_time:%Y%m%d_%H%M}_{orbit:05d}.l1b'
      - '{stem}.l1b'
      - '{stem}.L1B'
      - '{stem}.1B'
      - '{stem}.1BD'
      - '{stem}.1bd'

datasets:
  longitude:
    name: longitude
    standard_name: longitude
    units: degrees_east
    resolution: &resolution 1050
    file_type: avhrr_l1b_nsmc
  latitude:
    name: latitude
    standard_name: latitude
    units: degrees_north
    resolution: *resolution
    file_type: avhrr_l1b_nsmc

  solar_zenith_angle:
    <<: &image
      resolution: *resolution
      coordinates: [longitude, latitude]
      file_type: avhrr_l1b_nsmc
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
  '2': {<<: *image, name: '2', wavelength: [0.725, 0.8625, 1.0], calibration: *solar}
  3a: {<<: *image, name: 3a, wavelength: [1.58, 1.61, 1.64], calibration: *solar}
  3b:
    <<: *image
    name: 3b
    wavelength: [3.55, 3.74, 3.93]
    calibration: &thermal
      brightness_temperature: {standard_name: toa_brightness_temperature, units: K}
      radiance: {standard_name: toa_outgoing_radiance_per_unit_wavenumber, units: mW m-2 sr-1 (cm-1)-1}
      counts: {standard_name: counts, units: '1'}
  '3': {<<: *image, name: '3', wavelength: [3.55, 3.74, 3.93], calibration: *thermal}
  '4': {<<: *image, name: '4', wavelength: [10.3, 10.8, 11.3], calibration: *thermal}
  '5': {<<: *image, name: '5', wavelength: [11.5, 12.0, 12.5], calibration: *thermal}

  # The other fields of a scan line, as they are stored. They have no area.
  quality_flags:
    <<: &line {file_type: avhrr_l1b_nsmc, units: '1'}
    name: quality_flags
    standard_name: quality_flag
  scan_line_number:
    {<<: *line, name: scan_line_number, long_name: scan line number}
  telemetry:
    {<<: *line, name: telemetry, long_name: HRPT frame telemetry}
  tie_point_positions:
    {<<: *line, name: tie_point_positions, long_name: latitude and longitude of the tie points, units: degrees}
  clock_drift:
    {<<: *line, name: clock_drift, long_name: clock drift, units: ms}
  # Not stored: what the reader has found wrong with a line.
  line_damage_flags:
    {<<: *line, name: line_damage_flags, long_name: damage that the reader has found in a line}
  # POD only
  calibration_coefficients:
    {<<: *line, name: calibration_coefficients, long_name: slope x 2^30 and intercept x 2^22 by channel}
  tie_point_count:
    {<<: *line, name: tie_point_count, long_name: number of valid tie points}
  tie_point_solar_zenith_angle:
    {<<: *line, name: tie_point_solar_zenith_angle, long_name: solar zenith angle at the tie points, units: degrees}
  # KLM only
  scan_line_bits:
    {<<: *line, name: scan_line_bits, long_name: direction and channel 3 select bits}
  scan_line_quality_flags:
    {<<: *line, name: scan_line_quality_flags, long_name: scan line quality word}
  calibration_quality_flags:
    {<<: *line, name: calibration_quality_flags, long_name: calibration quality words of the thermal channels}
  frame_sync_errors:
    {<<: *line, name: frame_sync_errors, long_name: bit errors in the frame sync}
  solar_coefficients:
    {<<: *line, name: solar_coefficients, long_name: stored coefficients by solar channel and set}
  thermal_coefficients:
    {<<: *line, name: thermal_coefficients, long_name: stored coefficients by thermal channel and set}
  navigation_status:
    {<<: *line, name: navigation_status, long_name: navigation status word}
  attitude_seconds:
    {<<: *line, name: attitude_seconds, long_name: time of the attitude, units: s}
  attitude:
    {<<: *line, name: attitude, long_name: roll and pitch and yaw, units: degrees}
  satellite_altitude:
    {<<: *line, name: satellite_altitude, long_name: satellite altitude, units: km}
  tie_point_angles:
    {<<: *line, name: tie_point_angles, long_name: the three angles at the tie points, units: degrees}
  tip_headers:
    {<<: *line, name: tip_headers, long_name: TIP minor frame headers}
  cpu_telemetry:
    {<<: *line, name: cpu_telemetry, long_name: CPU telemetry}
