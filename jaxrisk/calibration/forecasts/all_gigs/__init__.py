"""Averages and extremes over all the GIG processes that the totals allow.

They take thousands of models to four digits, once, so all is done by NumPy: compiling would cost far more than running.
"""
