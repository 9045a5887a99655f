"""joblib backends whose workers stay alive and are supervised: here, or on a Dask cluster."""
