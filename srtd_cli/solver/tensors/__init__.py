"""Methods for tensors of any number of axes, none of which need be a picture's rows or columns."""
