"""The classifiers of the papers, each able to write itself into an ONNX graph."""
