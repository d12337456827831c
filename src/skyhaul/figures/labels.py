"""Names that are too long for a figure."""


def short_id(name: str) -> str:
    return name if len(name) <= 12 else f"{name[:5]}…{name[-6:]}"
