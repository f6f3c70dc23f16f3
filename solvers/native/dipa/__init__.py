"""The determinant interior-point algorithm (DIPA) of Haythorpe and Murray."""
