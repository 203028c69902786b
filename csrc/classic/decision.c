/* Matonia's decision stages. docs/papers.md gives the rules, and which of them are ours.
 *
 * `top` is the tallest peak since the detection function rose through the threshold. While
 * `waiting` for a beat that the last RR interval predicts, `spare` is the peak to fall back on
 * when that wait closes; DS2 takes every such beat this way. A height of 0 is no peak.
 *
 * Heights are at most 2^26, and no expression takes more than 20 of them. */
#include "../dsp/fixed.h"
#include "../dsp/vector.h"
#include "kernels.h"

#define LARGEST_DF ((int32_t)1 << 26)
#define LONGEST_RR_MS 1500
#define BEFORE_ANY_BEAT_MS (-4 * LONGEST_RR_MS)
#define FIRST_LEARNING_MS 1200
#define LEARNING_MS 2000
#define MOST_DOUBTS 2
#define RING 32u
#define SHAPE 12 /* points, 4 ms apart */
#define SHIFTS 5

fb_status fb_decision_init(fb_decision *state, unsigned fs_hz, unsigned kind)
{
    fb_status status = fb_kernel_init(state, sizeof *state, fs_hz, kind, FB_DS2);
    if (status == FB_OK) {
        state->kind = (uint8_t)kind;
        state->sample_ms = (uint8_t)(1000 / fs_hz);
        state->refractory_ms = FB_FETAL_REFRACTORY_MS;
        state->beat_ms = BEFORE_ANY_BEAT_MS;
        state->learn_ms = FIRST_LEARNING_MS;
    }
    return status;
}

static void predict(fb_decision *d, int32_t height)
{
    d->predicted = height;
    d->threshold = 9 * height / 20;
}

/* The rhythm failed to explain a beat. If that goes on, it is the rhythm that is wrong. */
static void doubt(fb_decision *d)
{
    if (++d->doubts == MOST_DOUBTS) {
        d->rr_ms = 0;
    }
}

static void expect_next(fb_decision *d)
{
    d->waiting = d->kind != FB_DS1 && d->rr_ms != 0;
    if (d->kind == FB_DS1A) {
        d->closes_ms = fb_floor(7 * d->rr_ms, 2);
    } else {
        int32_t delta_ms = d->rr_ms / 2;
        d->opens_ms = d->rr_ms - fb_round(55 * delta_ms, 7); /* 0.43 */
        d->closes_ms = d->rr_ms + delta_ms;
    }
}

static void accept_peak(fb_decision *d, const fb_peak *peak, fb_peak *beat)
{
    int32_t rr_ms = peak->time_ms - d->beat_ms;
    beat->time_ms = peak->time_ms;
    beat->height = peak->height;
    for (size_t i = 0; i < SHAPE && d->kind == FB_DS2; i++) {
        int32_t change = (int32_t)d->held_shape[i] - d->shape[i];
        d->shape[i] = (int16_t)(d->shape[i] + fb_round(change, d->rr_ms != 0 ? 2 : 0));
    }
    if (d->doubts == MOST_DOUBTS) {
        d->doubts = 0; /* the rhythm starts anew from this beat */
    } else if (d->waiting || d->rr_ms == 0 || d->kind == FB_DS1A) {
        d->rr_ms = rr_ms <= LONGEST_RR_MS ? rr_ms : 0;
    }
    if (4 * d->refused > 3 * beat->height) {
        doubt(d);
    } else if (d->waiting) {
        d->doubts = 0;
    }
    predict(d, (17 * d->predicted + 3 * beat->height) / 20);
    d->beat_ms = beat->time_ms;
    d->learn_ms = beat->time_ms + LEARNING_MS;
    d->top.height = d->spare.height = d->tallest = d->refused = 0;
    expect_next(d);
}

/* Acts on what is due by now. Returns the number of beats, 0 or 1. */
static size_t settle(fb_decision *d, int32_t now_ms, int32_t df, fb_peak *beat)
{
    size_t found = 0;
    if (d->top.height != 0) {
        int fallen = !d->patient && df < d->threshold;
        if (!fallen && now_ms - d->top.time_ms < d->refractory_ms) {
            return 0;
        }
        accept_peak(d, &d->top, beat);
        found = 1;
    }
    while (d->waiting && now_ms - d->beat_ms > d->closes_ms) {
        if (d->spare.height != 0) {
            accept_peak(d, &d->spare, beat);
            found = 1;
        } else {
            d->waiting = 0;
            d->beat_ms = BEFORE_ANY_BEAT_MS; /* the interval across a lost beat says nothing */
            doubt(d);
        }
    }
    while (!d->waiting && now_ms >= d->learn_ms) {
        predict(d, d->tallest);
        d->tallest = d->rr_ms = 0;
        d->learn_ms += LEARNING_MS;
    }
    return found;
}

/* Holds the stretch of the last 64 ms that best fits the mean shape. If it must be `alike`, only
 * if it differs from that shape by less than 2/3 of what it differs from the inverse. */
static int hold_shape(fb_decision *d, int alike)
{
    int16_t recent[SHAPE + SHIFTS - 1];
    const unsigned stride = 4u / d->sample_ms;
    const int16_t *best = recent + SHIFTS / 2;
    int64_t best_fit = INT64_MIN;
    int32_t apart = 0, opposed = 0;
    for (unsigned i = 0; i < SHAPE + SHIFTS - 1; i++) {
        recent[i] = d->signal[(d->next + RING - (SHAPE + SHIFTS - 1 - i) * stride) % RING];
    }
    for (size_t shift = 0; shift < SHIFTS && d->rr_ms != 0; shift++) {
        int64_t fit = fb_dot_wide(recent + shift, d->shape, SHAPE);
        if (fit > best_fit) {
            best_fit = fit;
            best = recent + shift;
        }
    }
    for (size_t i = 0; i < SHAPE; i++) {
        apart += fb_abs((int32_t)best[i] - d->shape[i]);
        opposed += fb_abs((int32_t)best[i] + d->shape[i]);
    }
    if (alike && 3 * apart >= 2 * opposed) {
        return 0;
    }
    for (size_t i = 0; i < SHAPE; i++) {
        d->held_shape[i] = best[i];
    }
    return 1;
}

/* DS2's ten levels are tenths of the predicted height; on one level the rhythm decides. */
static int outranks(const fb_decision *d, int32_t time_ms, int32_t height)
{
    int32_t level = fb_min(10 * height / d->predicted, 10);
    int32_t rival = fb_min(10 * d->spare.height / d->predicted, 10);
    int32_t due_ms = d->beat_ms + d->rr_ms;
    if (level == 0 || level < rival || height > 4 * d->predicted) {
        return 0;
    }
    return level > rival || fb_abs(time_ms - due_ms) < fb_abs(d->spare.time_ms - due_ms);
}

static void offer(fb_decision *d, int32_t time_ms, int32_t height)
{
    fb_peak *place = NULL;
    d->tallest = fb_max(d->tallest, height);
    if (d->predicted == 0) {
        return;
    }
    if (d->waiting && time_ms - d->beat_ms <= d->opens_ms) {
        d->refused = fb_max(d->refused, height);
    } else if (d->waiting && d->kind == FB_DS2) {
        if (outranks(d, time_ms, height) && hold_shape(d, 1)) {
            place = &d->spare;
        } else if (d->spare.height != 0 && time_ms - d->spare.time_ms >= d->refractory_ms) {
            d->refused = fb_max(d->refused, height); /* it would be too early for the next wait */
        }
    } else if (height > fb_max(d->threshold, d->top.height)) {
        place = &d->top;
        if (d->kind == FB_DS2) {
            (void)hold_shape(d, 0);
        }
    } else if (d->waiting && height > fb_max(fb_floor(27 * d->threshold, 6), d->spare.height)) {
        place = &d->spare; /* above the threshold, lowered by a quarter three times */
    }
    if (place != NULL) {
        place->time_ms = time_ms;
        place->height = height;
    }
}

size_t fb_decision_run(fb_decision *state, const int32_t *df, const int16_t *x_q15, size_t count,
                       fb_peak *beats)
{
    const int32_t step_ms = state->sample_ms, block_ms = (int32_t)count * step_ms;
    int32_t before = state->df[0], height = state->df[1];
    int32_t now_ms = -step_ms; /* a peak shows one sample late */
    size_t found = 0;
    for (size_t i = 0; i < count; i++, now_ms += step_ms) {
        int32_t after = fb_clamp(df[i], 0, LARGEST_DF);
        if (state->kind == FB_DS2) {
            state->signal[state->next] = x_q15[i];
            state->next = (uint8_t)((state->next + 1u) % RING);
        }
        found += settle(state, now_ms, height, beats + found);
        if (height > before && height >= after && now_ms - state->beat_ms >= state->refractory_ms) {
            /* The vertex of the parabola through the three samples. */
            int32_t lean_q2 = (after - before) * 2 * step_ms / (2 * height - before - after);
            offer(state, now_ms + fb_round(lean_q2, 2), height);
        }
        before = height;
        height = after;
    }
    state->df[0] = before;
    state->df[1] = height;
    state->top.time_ms = fb_max(state->top.time_ms - block_ms, BEFORE_ANY_BEAT_MS);
    state->spare.time_ms = fb_max(state->spare.time_ms - block_ms, BEFORE_ANY_BEAT_MS);
    state->beat_ms = fb_max(state->beat_ms - block_ms, BEFORE_ANY_BEAT_MS);
    state->learn_ms -= block_ms;
    return found;
}
