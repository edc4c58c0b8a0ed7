"""Facts in, all or nothing: from a file or one at a time, through a second person if need be, and out by a void."""
