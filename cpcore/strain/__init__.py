"""A small search of real LIGO strain for merging black holes, for teaching."""
