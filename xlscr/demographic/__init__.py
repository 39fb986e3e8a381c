"""Demographic profit and its capital (Clemente, Della Corte and Savelli 2021)."""
