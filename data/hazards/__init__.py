"""Incidents, the wind and the hazard index."""
