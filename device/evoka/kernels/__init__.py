"""Typed wrappers around the C library. They check shapes, because C cannot."""
