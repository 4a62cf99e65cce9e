"""Pure functions between the library's types and protobuf messages."""
