"""Works out decisions for several trains before their events have happened."""
