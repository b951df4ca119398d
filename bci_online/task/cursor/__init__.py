"""The cursor task of Stieger et al. 2021."""
