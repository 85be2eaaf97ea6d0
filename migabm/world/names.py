"""The words that people use for real countries."""


def fold(text: str) -> str:
    """The form in which two spellings of one word are equal."""
    return " ".join(text.casefold().split())


def country_code(text: str) -> str | None:
    """The ISO3 code of which `text` is an exact alias, if any."""
    import pycountry

    try:
        return str(pycountry.countries.lookup(text).alpha_3)
    except LookupError:
        return None
