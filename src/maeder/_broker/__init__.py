"""NATS: the connection, the ledger on JetStream, and the embedded server."""
