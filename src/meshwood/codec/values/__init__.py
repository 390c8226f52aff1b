"""Positions and attributes, predicted over the connectivity."""

from meshwood.codec.values.arrays import METHOD_NAMES, Encoded, decode_values, encode_values
from meshwood.codec.values.spatial import spatial_order

__all__ = ["METHOD_NAMES", "Encoded", "decode_values", "encode_values", "spatial_order"]
