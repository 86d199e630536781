"""Parquet and Arrow files. Only ``reading`` loads Polars."""
