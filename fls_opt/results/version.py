"""The release, which each plan's summary records."""

VERSION = "0.2.0"
