"""The probability that the herd gets through, when the inventory may be wrong."""
