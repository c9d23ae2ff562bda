"""The result folder: a manifest and Parquet blocks."""
