"""The functions that `import evoka` offers. Import them from there."""
