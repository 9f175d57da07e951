"""Scripts that make the files that the package ships."""
