"""Facts in: from files, one at a time, and out again by a void. All or nothing."""
