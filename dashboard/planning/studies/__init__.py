"""Side questions about a plan. `queue` runs them, and each other module holds one model's questions."""
