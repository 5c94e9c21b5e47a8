"""Tasks that a worker process can import."""

import signal
import time

from srtd_cli.drafts import whole_file


def write_for_ever(folder, is_stuck, listener):
    if is_stuck:
        signal.signal(signal.SIGTERM, lambda *_: None)
    try:
        with whole_file(folder / "out.png") as draft:
            draft.write_text("half")
            listener.note("started")
            while True:
                time.sleep(0.01)
    finally:
        (folder / "unwound").touch()
