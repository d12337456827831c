"""The functions of the public Python interface."""
