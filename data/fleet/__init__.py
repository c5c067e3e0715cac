"""Who is where, doing what: the units, their orders, their states and their positions."""
