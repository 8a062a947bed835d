"""Target spectra, and the selection of records to match them."""
