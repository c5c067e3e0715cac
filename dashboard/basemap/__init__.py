"""The offline base map: its vector tiles, its lettering and its look."""
