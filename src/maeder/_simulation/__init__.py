"""The closed loop: imperfect trains and an interlocking, with and without a hub's advice."""
