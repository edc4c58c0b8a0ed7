"""Finding transactions and contracts. Names are read where they are kept, so no index holds a copy to erase."""
