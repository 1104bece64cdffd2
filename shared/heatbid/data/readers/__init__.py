"""The one way in for series: users' files, recognised, converted and joined on time."""

from heatbid.data.readers.reader import ReadSeries, join_tables, read_series
from heatbid.data.readers.source import SeriesSource
from heatbid.data.readers.tidy import series_csv

__all__ = ["ReadSeries", "SeriesSource", "join_tables", "read_series", "series_csv"]
