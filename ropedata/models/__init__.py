"""The equations, as pure functions of SI numbers and arrays.

There is one module for each paper (``fidrovskaya``, ``kovalsky``, ``klykov``, ``koszelski``,
``shilo``), ``shell`` for the theory that three of them share, and ``drum`` for the whole drum.
"""

from ropedata.models._domain import ModelError

__all__ = ["ModelError"]
