"""Write a simulated day of counts files for an export, with all that can go wrong in one.

    python docs/monitor/simulate_day.py EXPORT FOLDER

resources/examples/simulated-day is this day for the export of

    qkdplan export --length-km 15 --xi 0.01 --eta-d 0.72 --nu-el 0.04 --alpha 0.8 --delta-r 0.6
        --block-length 1e8 --vacuum-margin 0.05% --shot-sigma 16384 --simulated -o export.json
"""

import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

from engine.lab.export import read_document
from engine.lab.monitor.simulation import LinkChange, write_day

CALM = LinkChange()
DAY = [
    *[CALM] * 8,
    *(LinkChange(xi=xi) for xi in (0.01, 0.025, 0.05, 0.02)),
    *[CALM] * 3,
    *(LinkChange(phase_degrees=degrees) for degrees in (6, 9, 12)),
    *[CALM] * 3,
    *[LinkChange(burst_share=0.002, burst_noise=2)] * 2,
    CALM,
    LinkChange(leak=1.015),
    CALM,
    LinkChange(vacuum_level=1.003),
    LinkChange(gain=0.99),
    *[CALM] * 2,
    *[LinkChange(loss_db=1.2, xi=0.015)] * 6,
]

if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    document, folder = read_document(sys.argv[1]), Path(sys.argv[2])
    if document.block is None:
        sys.exit("The export needs a block length.")
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        sys.exit(f"{folder} is already in use; name a new or an empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    samples = document.inputs.calibration_samples or 2 * document.block.length
    day = [replace(change, vacuum_samples=samples) for change in DAY]
    files = write_day(folder, document, day, minutes=20)

    # One file is copied, one lacks its leak, and one is cut short.
    shutil.copy(files[2], files[2].with_name(f"{files[2].stem}_copy.json"))
    without_leak = json.loads(files[13].read_text(encoding="utf-8"))
    del without_leak["leak_bits"]
    files[13].write_text(json.dumps(without_leak) + "\n", encoding="utf-8")
    files[19].write_bytes(files[19].read_bytes()[:300])
    print(f"Wrote {len(files) + 1} simulated counts files to {folder}.")
