"""The host: it subscribes, stores and shows summaries. Its Python modules are internal."""
