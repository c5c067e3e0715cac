"""Plant fires: the work done on them, and the production that they put at risk."""
