"""The sections of the Offshore cover page."""
