"""What the Python API adds to the library: whole studies and solves, as DataFrames."""
