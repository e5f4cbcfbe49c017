"""Saturated 802.11 CSMA/CA, with one power level or with the two of PCFCFS."""
