import struct

import numpy as np

from srtd_cli.media.stills.formats.avif import boxes as avif_boxes


def test_the_crop_is_where_viewers_put_it():
    data = struct.pack(">iIiIiIiI", 20, 1, 10, 1, -5, 1, 6, 2)
    for name in (b"clap", b"ipco", b"iprp"):
        data = (len(data) + 8).to_bytes(4) + name + data
    assert avif_boxes.crop((len(data) + 12).to_bytes(4) + b"meta" + bytes(4) + data, 32, 40) == np.s_[14:24, 5:25]
