"""Graph files. The formats are in `kinds/`, a file each; the other folders are their plumbing.

`reading`, `writing` and `results` are the ways in, and `catalogue` tells the formats apart.
"""

from gbsp.formats.errors import FormatError, FormatWarning
from gbsp.formats.reading import read
from gbsp.formats.writing import write

__all__ = ["FormatError", "FormatWarning", "read", "write"]
