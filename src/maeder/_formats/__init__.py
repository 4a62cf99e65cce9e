"""Files as people and their tools save them."""
