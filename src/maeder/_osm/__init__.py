"""Makes a layout from OpenStreetMap data."""
