"""pyisomme's side of the benchmarks. It runs in pyisomme's own environment, and prints median seconds."""

import json
import logging
import sys
import timeit

import numpy as np
import pandas as pd
from pyisomme import Channel, Isomme
from pyisomme.calculate import calculate_hic


def median_s(job, times):
    return float(np.median(timeit.repeat(job, number=1, repeat=times)))


logging.disable()
signal = pd.DataFrame(np.load(sys.argv[1]), index=np.arange(10_000) / 10_000)
head = Channel("11HEAD0000H3ACRP", signal, "m/s^2")
figures = {
    "cfc": min(median_s(lambda way=way: head.cfc("D", way), 15) for way in ("ISO-6487", "SAE-J211-1")),
    "hic": median_s(lambda: calculate_hic(head, 15), 3),
    "read": median_s(lambda: Isomme().read(sys.argv[2]), 3),
}
print(json.dumps(figures))
