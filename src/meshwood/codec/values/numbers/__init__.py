"""Floats as integers, in the form that they were made in. Frozen.

float_forms        the forms: a grid, or so many digits; and float32 that was printed
_grid              passes over tables on a grid
_number, _digits   digits in base 2 or 10
lattice            a column that uses few of its integers
_patches           the values that their form misses
"""
