"""Stanford's PLY: a header that declares tables of typed records, as text or as bytes.

header    the declarations, and the conventional names in them
records   the tables, whose rows may hold lists
reader    from the tables to a mesh
writer    and back
"""
