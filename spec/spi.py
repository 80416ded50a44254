"""The SPI frame: seven bytes, mode 0, most significant bit first.

| byte | from the host | from the core |
|---|---|---|
| 0 | 0 | 0 |
| 1 | command in the upper half, address bits 11:8 | `READY` or `BUSY` |
| 2 | address bits 7:0 | 0 |
| 3-6 | the word to write | the answer to the last read |
"""

FRAME_BYTES = 7

POLL = 0x0
READ = 0x1
WRITE = 0x2

READY = 0xA5
"""The access before has finished, its answer follows, and this frame's command will be taken."""
BUSY = 0x5A
"""This frame is ignored: send it again."""
