"""The sections of the Casualties page."""
