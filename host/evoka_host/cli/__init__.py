"""The host's commands: `evoka-host`, which the full install also offers as `evoka host`."""
