"""What a hub knows, as a fold of its ledger."""
