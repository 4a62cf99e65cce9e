"""The planner: runs RePEAT on the graphs and publishes the start-time tables. All of it is private."""
