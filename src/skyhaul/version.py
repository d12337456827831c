"""The release, which the package's metadata reads too."""

VERSION = "1.2.0"
