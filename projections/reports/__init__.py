"""Reports: rows read from the projections and the log, at any past moment. `catalogue.py` lists them."""
