"""The test problems of the papers that dcpoly implements, with their optima.

`ferrer` gives Problems 10.1 to 10.10 of Ferrer, Bagirov and Beliakov, `pirani_ulus` the same ones
by Pirani and Ulus's numbers, and `loehne_wagner` Examples 27 to 29 of Löhne and Wagner.
"""

from dcpoly.problems._ferrer import ferrer, pirani_ulus
from dcpoly.problems._loehne_wagner import loehne_wagner
from dcpoly.problems._problem import Problem

__all__ = ["Problem", "ferrer", "loehne_wagner", "pirani_ulus"]
