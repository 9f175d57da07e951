"""What Ballast and its studies are known by. It imports nothing, so anything can read it."""

VERSION = "0.2.0"
SUFFIX = ".ballast"
