"""An agent-based simulator of international migration.

The public names are in `__init__.pyi`. Each is imported when first used, so that the command line starts fast.
"""

import lazy_loader

__version__ = "1.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
