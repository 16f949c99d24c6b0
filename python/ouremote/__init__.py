"""When should a sensor send? Remote estimation of an Ornstein-Uhlenbeck signal."""

from ouremote import _core, _old_names
from ouremote._base.exports import Exports as _Exports

__version__ = _core.version
_old_names.serve_old_names()

# Each name in __init__.pyi is imported when it is first used, which keeps this import quick.
_exports = _Exports(globals(), stub=__file__ + "i")
__all__, __getattr__ = _exports.names, _exports.load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
