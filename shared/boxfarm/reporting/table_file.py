"""One table as a file of its own."""

from boxfarm.reporting.blocks import Table


def write_table(table: Table, extension: str) -> bytes:
    """``extension`` is csv, parquet or arrow. Only the last two load Polars."""
    if extension == "csv":
        from boxfarm.reporting.csv_file import write_csv

        return write_csv(table)
    from boxfarm.reporting.frames import write_arrow, write_parquet

    return {"parquet": write_parquet, "arrow": write_arrow}[extension](table)
