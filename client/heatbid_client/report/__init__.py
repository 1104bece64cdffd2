"""The report: one offline page, made from a results folder and nothing else."""

from heatbid_client.report.writing import write_case, write_day, write_report

__all__ = ["write_case", "write_day", "write_report"]
