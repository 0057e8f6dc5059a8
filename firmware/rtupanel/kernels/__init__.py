"""Per-byte and per-bit work: in viper where there is a native emitter, else in plain Python.

The viper forms check no bounds. Callers do.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.kernels.plain import *  # noqa: F403
else:
    try:
        from rtupanel.kernels.viper import *  # noqa: F403
    except (ImportError, SyntaxError):
        from rtupanel.kernels.plain import *  # noqa: F403
