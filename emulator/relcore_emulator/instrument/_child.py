"""The emulator as a child process, which ends when its parent does, however that ends."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from relcore import RelcoreError
from relcore_emulator.instrument._server import Ports, emulate
from relcore_emulator.netlist.design._load import DesignSource, load_design

_START_SECONDS = 300
_MAIN = f"from {__name__} import main; main()"


@contextmanager
def emulator_process(design: DesignSource = None) -> Iterator[Ports]:
    """Run the emulator in a process of its own for as long as the block lasts."""
    message = pickle.dumps(load_design(design))
    with tempfile.TemporaryFile() as log:
        # Its own session keeps Ctrl-C from it, so that the parent can finish in order.
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", _MAIN],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,
        )
        assert child.stdin and child.stdout
        deadline = threading.Timer(_START_SECONDS, child.kill)
        try:
            deadline.start()
            with suppress(BrokenPipeError):
                child.stdin.write(message)
                child.stdin.flush()
            line = child.stdout.readline()
            deadline.cancel()
            if not line:
                log.seek(0)
                said = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise RelcoreError(f"the emulator did not start: {said or 'it was stopped'}")
            yield Ports(*json.loads(line))
        finally:
            deadline.cancel()
            child.kill()
            child.wait()
            child.stdout.close()
            with suppress(BrokenPipeError):
                child.stdin.close()


def main() -> None:
    design = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    emulate(design, ready=lambda ports: print(json.dumps(ports), flush=True))


def _leave_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)
