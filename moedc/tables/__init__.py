"""Read and write tables of numbers, as CSV files or workbooks."""

from moedc.tables._reading import read_table
from moedc.tables._writing import format_header, format_rows, write_table

__all__ = ["format_header", "format_rows", "read_table", "write_table"]
