"""evoka on a real Linux, in QEMU. Run it by `make test-system`."""
