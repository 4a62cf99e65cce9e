"""A hub with its knowledge and its plans, as a fold of its ledger."""
