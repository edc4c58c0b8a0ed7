"""Households' statements (仕入明細書)."""

from kaitori.statements.issuing import statement_pdf

__all__ = ["statement_pdf"]
