"""Signal features, as batch functions and as streaming steps."""

from bci_online.features.dcca import dcca_matrix
from bci_online.features.multifractal import Spectrum, mfdfa

__all__ = ["Spectrum", "dcca_matrix", "mfdfa"]
