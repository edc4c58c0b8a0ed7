"""The bank and the households, written from the formats and the terms. All of it is made up."""
