"""The user's places, and the values there: stations, regions and calibration sites.

``station_lists`` (with ``headings``) and ``shapes`` read the user's files. ``stations`` and ``regions`` find the
``cells`` that each place needs. ``extractor`` reads those cells of one slot's ``quantities``, and ``table`` puts the
rows of all slots in order. ``matchup`` compares a Scene with the measurements of a calibration site.
"""
