"""Choosing precision from what is seen. Under a preset, these rules refine its grids as needed.

They say only how fine a grid must be. The rounding itself is in `codec/values/rounding`.

attributes   texture coordinates, by texels; and colours, by levels on a screen
details      small and thin parts, which must not collapse
decals       parts that must not sink into what they lie on
meshes       all of that, for a mesh that is no scene
"""
