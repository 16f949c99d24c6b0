"""Studies on a grid, on local threads or on a Dask cluster."""
