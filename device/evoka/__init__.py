"""evoka: evoked-response and motor exams.

Only the names in `__all__` are public. Every submodule is internal and may change.
"""

from evoka.errors import EvokaError

__version__ = "0.1.0"
__all__ = ["EvokaError", "__version__"]
