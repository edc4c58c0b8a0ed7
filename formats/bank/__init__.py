"""Banks' files: transfers out, and statements in."""
