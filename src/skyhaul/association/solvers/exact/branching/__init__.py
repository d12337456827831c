"""The compiled branch and bound behind the `exact` solver."""
