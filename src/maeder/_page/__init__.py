"""The live page, and the small server that puts the gRPC API within a browser's reach."""
