"""Networks as tables: finding them in files, telling what each column is, and writing them."""
