"""Telling a default from the same value stated by the user."""


class Default(str):
    """An option's default. It compares and prints as the plain string, and survives `replace`."""

    __slots__ = ()


def stated(option: str | None) -> bool:
    """Whether the user chose `option`."""
    return option is not None and not isinstance(option, Default)
