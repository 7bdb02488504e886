"""Networks as tables. A `Description` says where their cells are and what each column means.

`guessing/` makes a description from the tables themselves, and `model_file.py` from a file that the user can edit.
`reading/` turns a description into a network, and guesses nothing. `loading.py` joins the two steps. The other modules
are shared: they give the cells of files, and parse numbers and units.
"""
