"""Reading the log afterwards: the journal, the decisions, differences and exports."""
