"""A hub's state and the decisions on it. Pure: the library, the command line and the services all run this."""
