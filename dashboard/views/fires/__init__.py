"""The sections of the Fires page."""
