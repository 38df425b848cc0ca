"""Teaching the detector one child, from the seizures and artifacts that people have marked."""
