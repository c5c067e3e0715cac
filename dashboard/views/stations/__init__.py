"""The sections of the Stations page."""
