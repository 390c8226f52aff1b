"""What the readers and writers of all formats share.

For reading
    source        a file's bytes, and the errors that name a place in them
    budget        the memory that a file will take, counted in advance
    ragged        lines of numbers that differ in length
    faces         face lists as files hold them
    labels        names of objects, groups and materials
    remarks       which comments say something of a mesh
    _binary       welding points, and measuring records
For writing
    export        a mesh from which a writer takes what it can carry
    conversion    numbers that mean the same in the format that is written
    polygons      polygons as triangles
    sweep         the same for large polygons
    row_builder   many rows of bytes at a time
    atomic        files that appear whole or not at all
For both
    conventions   the colour space, the unit and the up axis of each format
    colours       the scales of colours, and the curve of sRGB
    losses        what could not be carried
    file_objects  whatever file object the caller has
"""
