"""What tests share: stand-ins, independent signal generators and independent solutions."""
