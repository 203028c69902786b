"""Recordings that are in memory already give the beats of their abdominal leads in µV."""

from datetime import UTC, datetime

import mne
import numpy as np
import pandas as pd
import pytest
import wfdb
from fetalbeat import FetalbeatError, FetalbeatWarning, Record, analyze, detect, score, synthesize

pytestmark = pytest.mark.filterwarnings("error::fetalbeat.FetalbeatWarning")

FS = 500
NAMES = ["Thorax_1", "Abdomen_1", "Abdomen_2"]
START = datetime(2024, 5, 6, 7, 8, 9)


@pytest.fixture(scope="module")
def signal():
    """A chest lead, then two abdominal ones."""
    chest = synthesize(20, FS, 1, fetal_uv=0, maternal_uv=1500).signal
    return np.hstack([chest, synthesize(20, FS, 2, fetal_uv=50).signal]).round(1)


@pytest.fixture(scope="module")
def beats(signal):
    found = detect(signal[:, 1:], FS).fetal.tolist()
    assert len(found) > 30
    return found


def as_wfdb(signal, **samples):
    described = {"fs": FS, "n_sig": 3, "sig_name": NAMES, "units": ["mV"] * 3, "fmt": ["32"] * 3}
    scale = {"adc_gain": [10_000] * 3, "baseline": [0] * 3, "samps_per_frame": [1] * 3}
    samples = samples or {"p_signal": signal / 1000}
    return wfdb.Record(record_name="one", base_datetime=START, **described, **scale, **samples)


def as_raw(signal):
    raw = mne.io.RawArray(signal.T / 1e6, mne.create_info(NAMES, FS, "ecg"), verbose="error")
    return raw.set_meas_date(START.replace(tzinfo=UTC))


def as_frame(signal, index=None):
    times = pd.date_range(START, periods=len(signal), freq="2ms")
    return pd.DataFrame(signal, times if index is None else index, NAMES)


@pytest.mark.parametrize(
    "make",
    [
        as_wfdb,
        lambda x: as_wfdb(x, d_signal=np.rint(10 * x).astype(int)),
        lambda x: as_wfdb(x, e_p_signal=list(x.T / 1000)),
        as_raw,
        as_frame,
        lambda x: as_frame(x).tz_localize("Europe/Oslo").reset_index(names="when").assign(note="x"),
    ],
)
def test_an_object_gives_its_rate_unit_leads_and_start(signal, beats, make):
    found = analyze(make(signal))
    assert (found.fs, found.leads, found.start) == (FS, NAMES[1:], START.isoformat())
    assert "Thorax_1" in found.left_out
    assert found.result.fetal.tolist() == detect(make(signal)).fetal.tolist() == beats


@pytest.mark.parametrize(
    "make",
    [
        lambda x: as_frame(x, np.arange(len(x)) / FS),
        lambda x: as_frame(x, pd.to_timedelta(np.arange(len(x)) * 2, "ms")),
        lambda x: as_frame(x, pd.Index(np.arange(len(x)) * 2, name="time_ms")),
        lambda x: pd.DataFrame({"Time (s)": np.arange(len(x)) / FS, "a": x[:, 1], "b": x[:, 2]}),
        lambda x: (as_frame(x) / 1000).add_suffix(" (mV)").convert_dtypes(),
    ],
)
def test_a_data_frames_times_and_titles_count(signal, beats, make):
    assert detect(make(signal)).fetal.tolist() == beats


def test_a_plain_data_frame_is_an_array(signal):
    six = np.hstack([signal[:, 1:]] * 3)
    assert detect(pd.DataFrame(six), FS).fetal.tolist() == detect(six, FS).fetal.tolist()
    with pytest.raises(FetalbeatError, match="fs="):
        detect(pd.DataFrame(six))


@pytest.mark.parametrize("make", [as_wfdb, as_raw, as_frame, lambda x: Record(x, FS, NAMES)])
@pytest.mark.parametrize("leads", [["Abdomen_2"], "3", 3, np.array([3])])
def test_leads_can_be_chosen(signal, make, leads):
    chosen = detect(make(signal), method="classic", leads=leads)
    assert chosen.maternal.tolist() == detect(signal[:, 2], FS, "classic").maternal.tolist()


def test_mnes_bad_channels_and_crop_count(signal):
    raw = as_raw(signal).crop(tmin=2)
    raw.info["bads"] = ["Abdomen_2"]
    found = analyze(raw)
    assert (found.leads, found.left_out) == (["Abdomen_1"], ["Thorax_1", "Abdomen_2"])
    assert found.start == "2024-05-06T07:08:11"
    assert analyze(raw, leads="Abdomen_2").leads == ["Abdomen_2"]


@pytest.mark.parametrize("run", [detect, lambda *given, **more: analyze(*given, **more).result])
@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame, lambda x: Record(x, FS, ["a", "b"])])
def test_millivolts_are_named_once_or_stated(signal, beats, run, wrap):
    in_mv = wrap(signal[:, 1:] / 1000)
    with pytest.warns(FetalbeatWarning, match="mV.*units=") as caught:
        run(in_mv, FS)
    assert [one.filename for one in caught] == [__file__]
    assert run(in_mv, FS, units="mV").fetal.tolist() == beats


def test_the_papers_methods_take_units_too(signal):
    in_uv, in_mv = (
        detect(signal[:, 1:] / x, FS, "liu", units=u) for x, u in ((1, "uV"), (1e3, "mV"))
    )
    assert score(in_uv.fetal, in_mv.fetal, FS).tp == len(in_uv.fetal) > 30


@pytest.mark.parametrize(
    "empty", [wfdb.Record(fs=FS), pd.DataFrame(), pd.DataFrame({"note": ["a", "b"]})]
)
def test_an_object_without_samples_is_refused(empty):
    with pytest.raises(FetalbeatError, match="no samples"):
        detect(empty, FS)


def test_a_real_record_in_millivolts(data):
    path = data / "nifeadb/ARR_07"
    record = wfdb.rdrecord(path)
    with pytest.warns(FetalbeatWarning, match="leaving out ECG"):
        beats = detect(record).fetal.tolist()
    assert detect(record.p_signal[:, 1:], record.fs, units="mV").fetal.tolist() == beats
    with pytest.warns(FetalbeatWarning, match="likely mV"):
        detect(record.p_signal[:, 1:], record.fs)
