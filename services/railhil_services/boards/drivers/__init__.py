"""The built-in drivers. Each module imports its own library, so none is needed until a map names it."""
