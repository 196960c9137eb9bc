import numpy as np
import pandas as pd
import pytest

import dmlsm
from dmlsm.plots.drawing.arrays import restored


@pytest.mark.filterwarnings("ignore::dmlsm.ConvergenceWarning")
def test_a_single_forecast_time_keeps_its_zone():
    times = pd.date_range("2024-03-01 09:00", periods=4, freq="h", tz="Africa/Nairobi")
    network = dmlsm.from_array(np.zeros((1, 3, 4, 4)), times=times[:3])
    fit = dmlsm.sample(
        dmlsm.joint_model(1, 1), network, chains=1, warmup=2, draws=4, seed=1, progress=False
    )
    for time in (times[3], times[3].tz_convert("Asia/Tokyo")):
        one = dmlsm.density(fit, time=[time]).isel(time=0)
        assert str(restored(one, "time").indexes["time"][0]) == "2024-03-01 12:00:00+03:00"
