reader:
  name: awx
  short_name: AWX
  long_name: NSMC AWX products (FY-2, FY-4, Himawari, NOAA)
  description: Images, grids and points in NSMC's product distribution format, SAT96 and SAT2004
  status: Beta
  supports_fsspec: true
  sensors: [vissr, agri, ahi, avhrr-1, avhrr-2, avhrr-3, mvisr, virr, modis, hirs, msu, atovs]
  reader: !!python/name:satpy_nsmc.plugin.reader.ContentReader
  group_keys: [start_time, platform_name, region]

# The datasets depend on the header: see satpy_nsmc/formats/awx/channels.py and elements.py.
file_types:
  awx:
    file_reader: !!python/name:satpy_nsmc.plugin.reader.ProductFileHandler
    opener: !!python/name:satpy_nsmc.formats.awx.opening.open_product
    # The first match counts. A time in a name is used only where the header cannot be read.
    file_patterns:
      # Z_SATE_C_BAWX_20230330005121_P_FY2G_AMV_IR1_OTG_20230329_2330.AWX
      - 'Z_SATE_C_{centre:4s}_{transmission_time:%Y%m%d%H%M%S}_P_{platform_id}_{product}_{channel}_{projection}_{start_time:%Y%m%d_%H%M}.AWX'
      # SATE_L2_F2G_VISSR_MWB_LBT_SEC_LCN-IR2-20170527-0100.AWX
      - 'SATE_{level}_{platform_id}_{description}-{channel}-{start_time:%Y%m%d-%H%M}.AWX'
      # ANI_IR1_R04_20220331_2100_FY2G.AWX
      - '{product:3s}_{channel}_{projection}_{beijing_time:%Y%m%d_%H%M}_{platform_id:4s}.AWX'
      # FY2G_TBB_IR1_OTG_20150729_0000.AWX, FY2G_TBB_IR1_OTG_20150729_AOAD.AWX
      - '{platform_id}_{product}_{channel}_{projection}_{start_time:%Y%m%d_%H%M}.AWX'
      - '{platform_id}_{product}_{channel}_{projection}_{start_time:%Y%m%d}_{period:4s}.AWX'
      # C012_20190302101500_FY4A.AWX
      - '{channel:4s}_{beijing_time:%Y%m%d%H%M%S}_{platform_id:4s}.AWX'
      # B03_20200715_1640_HMW8.AWX
      - '{channel:3s}_{start_time:%Y%m%d_%H%M}_{platform_id:4s}.AWX'
      # 201709060700_B03.awx
      - '{start_time:%Y%m%d%H%M}_{channel:3s}.awx'
      # SAT96 names, such as EILA19C0.AWX, hold no year.
      - '{stem}.AWX'
      - '{stem}.awx'
      - '{stem}.IWX'
      - '{stem}.iwx'
      - '{stem}.XWX'
      - '{stem}.xwx'
      - '{stem}.WX{part:1d}'
      # The letter I of IWX also stands for a serial number.
      - '{stem:8s}.{part:1d}WX'
