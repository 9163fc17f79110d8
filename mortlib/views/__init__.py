"""Charts, explorers and the workbench. The public names are exported by `mortlib`."""
