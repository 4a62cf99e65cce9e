"""What a hub is made of, what can happen to it, and what maeder answers. No input or output."""
