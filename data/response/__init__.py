"""The response plan in a scenario: what each place needs, the problem, its actions, and the commander's rules."""
