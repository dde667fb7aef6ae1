"""How often a fit's intervals hold the values that its log was generated with."""

import numpy as np

from dashboard.analyses.fitting.from_records import fit_programme
from data.readers.layers.alert_logs import read_alert_log
from data.readers.table import ReadOptions
from tests.support.alert_logs import Truth, alert_log, true_values


def coverage(programme, folder, trials, incidents):
    """Per parameter, over the trials in which it was fitted."""
    truth = true_values(Truth())
    path = folder / "log.csv"
    held = {name: [] for name in truth}
    for seed in range(trials):
        alert_log(incidents, seed).to_csv(path, index=False)
        fitted = fit_programme(programme, read_alert_log(path, ReadOptions())).adopted.fitted
        for name in truth.keys() & fitted.keys():
            held[name].append(fitted[name][1] <= truth[name] <= fitted[name][2])
    assert min(map(len, held.values())) >= 0.9 * trials
    return {name: float(np.mean(hits)) for name, hits in held.items()}
