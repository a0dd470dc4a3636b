"""What laboratories' programs export."""
