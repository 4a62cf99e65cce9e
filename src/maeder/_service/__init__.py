"""What the services have in common as processes: options, logs, metrics, and starting and stopping."""
