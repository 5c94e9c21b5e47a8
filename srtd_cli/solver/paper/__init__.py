"""The paper's methods, which see the whole picture at once: `srtd`, `ttnn`, `ttnns` and `mtnn`."""
