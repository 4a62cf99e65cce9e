"""The generated protobuf and gRPC code of API version 1."""
