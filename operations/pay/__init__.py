"""Money out: payment runs (支払バッチ), payments made elsewhere, and points orders."""
