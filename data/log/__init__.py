"""The log of events and the scenarios that it adds up to, kept in DuckDB. Nothing here imports a feature."""
