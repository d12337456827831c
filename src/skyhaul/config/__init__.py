"""The settings: their schema, and how a config file becomes studies."""
