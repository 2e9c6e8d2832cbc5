"""All that depends on Prefect's or Dask's internals."""
