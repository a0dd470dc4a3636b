"""Stand-ins for chips and pins. The real drivers run against them unchanged."""
