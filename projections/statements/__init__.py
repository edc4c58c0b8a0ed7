"""Households' statements (仕入明細書), as words and figures."""
