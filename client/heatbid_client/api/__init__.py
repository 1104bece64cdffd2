"""What `import heatbid` adds to the library: whole studies, solves and desks, as DataFrames.

It lies here, beside the command line, because it too uses the scheduler and the report.
"""
