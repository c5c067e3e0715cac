"""Sending vehicles: the problem, and the commander's orders and rules."""
