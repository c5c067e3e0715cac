"""Offshore rescue cover: its problem, and the routes that users fix."""
