"""Casualties: their plan's problem, and the tasks that are issued and reported."""
