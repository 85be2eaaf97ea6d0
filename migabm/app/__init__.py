"""The explorer in the browser. It needs the extra `migabm[app]`."""

from migabm.app.serving import serve

__all__ = ["serve"]
