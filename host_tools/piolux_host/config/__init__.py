"""Config files and board files, as the host reads them."""
