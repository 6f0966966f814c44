"""How long `qkdplan verify` takes to recheck an export: python benchmarks/verify.py"""

import time

from engine.lab.export import Hardware, certify
from engine.model.scenario import Scenario
from engine.verify.check import verify

LINK = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55)
CASES = {
    "QPSK, closed form": {"xi": 0},
    "QPSK": {},
    "QPSK, cutoff-free": {"accounting": "cutoff-free"},
    "QPSK, cutoff-free, cross": {"accounting": "cutoff-free", "delta_r": 0, "delta_c": 0.1},
    "QPSK, largest cutoff": {"cutoff": 40},
    "8PSK": {"states": 8},
    "8PSK, cutoff-free": {"states": 8, "accounting": "cutoff-free"},
}

if __name__ == "__main__":
    print(f"{'case':26}{'cutoff':>7}{'CPU seconds':>13}{'proved - stated':>17}")
    for name, changes in CASES.items():
        document = certify(LINK.replace(**changes), Hardware(shot_sigma=400))
        started = time.process_time()
        checked = verify(document)
        seconds, spare = time.process_time() - started, checked.proved_rate - checked.stated_rate
        print(f"{name:26}{document.result.cutoff or '-':>7}{seconds:13.2f}{spare:17.1e}")
