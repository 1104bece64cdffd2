"""The one way in for series: users' files, recognised, converted and joined on time."""

from heatbid.files.series.reader import ReadSeries, join_tables, read_series
from heatbid.files.series.source import SeriesSource
from heatbid.files.series.tidy import series_csv

__all__ = ["ReadSeries", "SeriesSource", "join_tables", "read_series", "series_csv"]
