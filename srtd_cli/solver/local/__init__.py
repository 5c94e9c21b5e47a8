"""The paper's two priors in small neighbourhoods: `local-dct` and `srtd-patch`. `tiles` is the way in."""
