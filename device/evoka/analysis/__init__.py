"""The exams' methods: arrays in, typed results out, no I/O."""
