"""The danger zones on the screen."""
