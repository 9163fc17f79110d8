"""Estimating laws, segments and mixtures. The public names are exported by `mortlib`."""
