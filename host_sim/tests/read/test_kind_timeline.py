"""Lost rows become missing samples in their place, and nothing else does."""

import numpy as np
import pytest
from kinds import assert_same, for_any, read_lines, rows, scratch
from reading import SIGNAL, edf_bytes, read, saved

RATES = [125, 200, 250, 256, 360, 500, 1000]
EPOCH = 1.7e9


def read_columns(signal, fs=None, **columns):
    with scratch("t.npy") as path:
        np.save(path, np.rec.fromarrays([*columns.values(), signal], names=[*columns, "abd_uV"]))
        return read(path, fs=fs)


def noise(rng, samples):
    return rng.normal(0, 30, samples)


def losses(rng, samples, packet=1, most=60, margin=6):
    """Which samples arrive: all but a few runs of whole packets, away from the ends."""
    kept = np.ones(samples, bool)
    slots = samples // (packet * (most + 2 * margin))
    for slot in rng.choice(slots, min(slots, rng.integers(1, 12)), replace=False):
        start = (slot * (most + 2 * margin) + margin) * packet
        kept[start : start + packet * rng.integers(1, most + 1)] = False
    return kept


def in_bursts(rng, fs, samples, packet):
    """A host's stamps: each packet's rows when it arrives, a millisecond or so late."""
    number = np.arange(samples) // packet
    late = rng.exponential(0.001, number[-1] + 1)[number]
    return EPOCH + (number + 1) * packet / fs + late + np.arange(samples) % packet * 2e-5


def assert_gaps(record, signal, kept, fs):
    assert_same(record, np.where(kept, signal, np.nan)[:, None], fs)


@for_any(25)
def test_a_counter_shows_lost_rows(rng):
    packet, step = rng.choice([1, 1, 2, 10]), rng.choice([1, 1, 2])
    length = rng.choice([16, 100, 128, 256, 2**16, 10**9])
    signal, kept = noise(rng, 5000), losses(rng, 5000, packet, min(40, length // 2))
    counter = (np.arange(5000) // packet + rng.integers(length)) % length * step
    record, warned = read_columns(signal[kept], 250, packet=counter[kept])
    assert_gaps(record, signal, kept, 250)
    assert f"{np.sum(~kept):,} lost samples" in warned


@for_any(4)
def test_a_named_counter_may_skip_often(rng):
    signal, kept = noise(rng, 2000), rng.random(2000) > rng.choice([0.1, 0.3])
    kept[:9] = kept[-9:] = True
    counter = np.arange(2000) % rng.choice([256, 10**9])
    assert_gaps(read_columns(signal[kept], 250, sample=counter[kept])[0], signal, kept, 250)


@for_any(25)
def test_times_show_lost_rows(rng):
    fs = rng.choice(RATES)
    signal, kept = noise(rng, 20 * fs), losses(rng, 20 * fs, 1, rng.choice([1, 3, 300]))
    times = np.arange(20 * fs) / fs + rng.choice([0, EPOCH])
    times = (times + rng.choice([0, 0.05 / fs]) * rng.normal(size=len(times))).round(6)
    times = times.round(rng.choice([3, 6])) if fs < 300 else times
    index = {"index": np.arange(kept.sum())} if rng.random() < 0.3 else {}
    assert_gaps(read_columns(signal[kept], **index, time=times[kept])[0], signal, kept, fs)


@for_any(25)
def test_stamps_in_bursts_show_lost_packets(rng):
    fs, packet = rng.choice([200, 250, 500]), rng.choice([10, 20, 25])
    signal, kept = noise(rng, 20 * fs), losses(rng, 20 * fs, packet, rng.choice([1, 4]))
    times = in_bursts(rng, fs, 20 * fs, packet).round(rng.choice([3, 6]))
    assert_gaps(read_columns(signal[kept], time=times[kept])[0], signal, kept, fs)


@for_any(25)
def test_the_times_tell_how_often_a_counter_wrapped(rng):
    burst = rng.choice([1, 15, 120])
    signal, kept = noise(rng, 9000), losses(rng, 9000, 1, rng.choice([20, 900]), 6 + 3 * burst)
    times = in_bursts(rng, 250, 9000, burst)
    counter = np.arange(9000) % 256
    record, _ = read_columns(signal[kept], n=counter[kept], time=times[kept])
    assert_gaps(record, signal, kept, 250)


def stall(rng, times, at):
    """The rows wait, and then come as fast as the line allows."""
    late = rng.choice([0.01, 0.1, 1.5]) - np.arange(len(times) - at) * rng.choice([0.004, 0.002])
    times[at:] = np.maximum.accumulate(times[at:] + late.clip(0))


def freeze(rng, times, at):
    times[at : at + rng.integers(2, 200)] = times[at]


def damage(rng, times, at):
    wrong = rng.choice([0, np.nan, times[at] + 1, times[at] - 0.5, times[at] * 10, 9e15])
    times[at : at + rng.integers(1, 4)] = wrong


def stray(rng, times, at):
    times[at : at + rng.integers(10, 300)] += rng.choice([-60, -1, 0.3, 1, 3600])


def damage_an_end(rng, times, at):
    times[rng.choice([0, -1])] = rng.choice([0, EPOCH - 52, EPOCH + 52, 9e9])


def jitter(rng, times, at):
    times[:] = np.maximum.accumulate(times + rng.exponential(0.002, len(times)))


def tick(rng, times, at):
    size = rng.choice([0.01, 0.015625, 0.1, 1])
    times[:] = (times + rng.random()) // size * size


@pytest.mark.parametrize("fault", [stall, freeze, damage, stray, damage_an_end, jitter, tick])
@for_any(12)
def test_a_bad_stamp_makes_no_gap(fault, rng):
    signal, packet = noise(rng, 5000), rng.choice([1, 1, 10])
    times = in_bursts(rng, 250, 5000, 10) if packet > 1 else EPOCH + np.arange(5000) / 250
    for at in (1000, 3000)[: 1 if fault in (jitter, tick) else 2]:
        fault(rng, times, at + rng.integers(500))
    record, warned = read_columns(signal, time=times)
    assert record.signal[:, 0].tolist() == signal.tolist()
    assert record.fs == pytest.approx(250, rel=5e-4)
    assert "lost" not in warned


@for_any(30)
def test_a_bad_count_makes_no_gap(rng):
    signal, length = noise(rng, 2000), rng.choice([256, 2**16, 10**9])
    counter = (np.arange(2000.0) + rng.integers(200)) % length
    for at in rng.choice(np.arange(0, 2000, 100), 3, replace=False):
        run = slice(at, at + rng.choice([1, 1, 2, 10]))
        faults = [rng.integers(length), np.nan, counter[at], (counter[run] + 64) % length]
        counter[run] = faults[rng.integers(4)]
    assert_same(read_columns(signal, 250, sample=counter)[0], signal[:, None])


@for_any()
def test_a_packet_that_came_twice_is_named(rng):
    at = rng.integers(100, 900)
    counter = np.insert(np.arange(1000), at, np.arange(at - 10, at)) % 256
    record, warned = read_columns(noise(rng, 1010), 250, n=counter)
    assert len(record.signal) == 1010
    assert f"goes back at sample {at + 1}" in warned


@for_any(10)
def test_a_counter_that_is_reset_while_no_time_passes_makes_no_gap(rng):
    signal, at = noise(rng, 5000), rng.integers(300, 4700)
    counter = np.append(np.arange(at), np.arange(5000 - at)) % 256
    record, _ = read_columns(signal, n=counter, time=EPOCH + np.arange(5000) / 250)
    assert_same(record, signal[:, None])


@pytest.mark.parametrize("jump", [-3600.5, -2, 3600, 5e5, EPOCH])
@for_any(3)
def test_a_clock_that_is_set_makes_no_gap_and_is_named(jump, rng):
    signal, times = noise(rng, 5000), np.arange(5000) / 250
    times[rng.integers(50, 4950) :] += jump
    record, warned = read_columns(signal, time=times)
    assert_same(record, signal[:, None])
    assert "jump" in warned or jump == -3600.5  # which is also how a clock without hours wraps


@pytest.mark.parametrize("onsets", [[0, 0.5, 5e5, 5e5 + 0.5], [0, 77, 1, 1.5], [9, 9.5, 0, 0.5]])
def test_an_edf_onset_that_jumps_makes_no_gap(tmp_path, onsets):
    assert_same(read(saved(tmp_path / "r.edf", edf_bytes(onsets=onsets)))[0], SIGNAL, 500)


@pytest.mark.parametrize(
    ("width", "fs", "counts"),
    [
        (15, 200, lambda n: n // 2 % 100 + 101),
        (24, 250, lambda n: n % 256),
        (32, 125, lambda n: 2 * n % 256),
    ],
)
@for_any(1)
def test_brainflows_other_columns_are_no_leads(width, fs, counts, rng):
    table, kept = np.zeros((6 * fs, width)), losses(rng, 6 * fs, 2, 10)
    table[:, 0], table[:, -2] = counts(np.arange(6 * fs)), in_bursts(rng, fs, 6 * fs, 2)
    table[:, [1, 2, -4]] = noise(rng, (6 * fs, 3)).round(2)
    record, _ = read_lines(rows(table[kept], between="\t", cell="{:.6f}".format), leads="1,2")
    assert_same(record, np.where(kept[:, None], table[:, 1:3], np.nan), fs)
