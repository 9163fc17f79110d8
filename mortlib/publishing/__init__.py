"""The book build and the report. The public names are exported by `mortlib`."""
