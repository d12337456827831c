"""Names that are too long for a figure."""


def short_id(name: str, most: int = 24) -> str:
    """Its start and its end, in at most `most` characters."""
    half = most // 2
    return name if len(name) <= most else f"{name[: half - 1]}…{name[-half:]}"
