"""Work on many scans, unattended.

`watch` and `batch` apply a `recipe` and write the `journal`. From that, `history`, `statistics` and `drift`
make a `trend`. `watch` and `publisher` post to the `board`, which `web` and `opcua` serve from threads.
"""
