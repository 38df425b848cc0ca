"""The ONNX model, the decision rule, and the detector that joins them to the signal path."""
