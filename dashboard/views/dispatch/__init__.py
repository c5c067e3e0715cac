"""The sections of the Dispatch page."""
