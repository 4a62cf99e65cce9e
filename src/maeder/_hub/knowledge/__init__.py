"""What a hub has been told. It is a fold of the accepted reports, and holds no plan and no guess."""
