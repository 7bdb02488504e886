"""Models with side rows, which are linear or integer programs. Floats decide here, within the tolerances of HiGHS."""
