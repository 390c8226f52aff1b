"""From meshes and triangulations to bytes, and back."""
