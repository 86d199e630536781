"""Tables from users' CSV, Parquet and Arrow files, workbooks and frames, whatever the problem.

A kind lists its fields in a ``headers.Vocabulary``, calls ``reader.read_tables``, and asks each
``table.InputTable`` for a field as ids, lists or values. Every error names the file, row and
column. ``reader`` and ``table`` load Polars, so import them only for a table.
"""
