#include "mains.h"

#include "../dsp/fixed.h"
#include "../dsp/tables.h"
#include "../dsp/vector.h"

#define HERTZ INT32_C(17179869) /* as a step: 2^32 / FB_FS */
#define RANGE_HZ 2
#define STEP_PER_RADIAN_Q15 834 /* turns the phase by 2^-15 radians more each frame */
#define LOCK_SHARE_Q10 870      /* 0.85 of a frame's energy, which noise seldom gives one tone */
#define REDO_GAIN_Q10 512       /* above it, a frame is cleaned again with what it showed */
#define PATIENCE_FRAMES 10
#define FAINT 100                      /* a phasor of 1 uV, which counts as noise */
#define LARGEST_PHASOR INT32_C(400000) /* a phasor just inside Q15 */
#define TO_AMPLITUDE_Q14 1311          /* 2 / FB_FRAME */

typedef struct {
    int16_t cosine_q15[FB_FRAME], sine_q15[FB_FRAME];
} wave;

/* The leads' votes on the frequency: their ratio is an angle in radians. */
typedef struct {
    int64_t turn, weight;
} votes;

static void sample_sine(uint32_t phase, uint32_t step, int16_t *sine_q15)
{
    for (size_t n = 0; n < FB_FRAME; n++, phase += step) {
        const int16_t *at = &fb_sine_q15[phase >> 24 & 127u];
        int32_t fraction_q16 = (int32_t)(phase >> 8 & 0xFFFFu);
        int32_t half_q15 = at[0] + fb_round((at[1] - at[0]) * fraction_q16, 16);
        sine_q15[n] = (int16_t)(phase >> 31 ? -half_q15 : half_q15);
    }
}

static void oscillate(const fb_mains *mains, wave *w)
{
    uint32_t step = (uint32_t)mains->step, first = mains->phase - FB_FRAME / 2 * step;
    sample_sine(first + (UINT32_C(1) << 30), step, w->cosine_q15);
    sample_sine(first, step, w->sine_q15);
}

/* part / whole within -1 to 1, with `bits` of fraction, 15 at most. */
static int32_t ratio(int64_t part, int64_t whole, unsigned bits)
{
    unsigned shift = fb_bits((uint64_t)whole >> 15);
    part = part > whole ? whole : part < -whole ? -whole : part;
    return (int32_t)fb_floor64(part, shift) * ((int32_t)1 << bits) /
           fb_max((int32_t)(whole >> shift), 1);
}

/* Each part is below 2^20. */
static int64_t square(const fb_phasor *p)
{
    return (int64_t)p->cosine * p->cosine + (int64_t)p->sine * p->sine;
}

/* What makes up for the zeros in a frame with holes: 1 to 2, in Q4. */
static int32_t make_up_q4(const int16_t *x_q15, unsigned holes)
{
    int32_t seen = FB_FRAME;
    for (size_t n = 0; holes && n < FB_FRAME; n++) {
        seen -= x_q15[n] == 0;
    }
    return holes ? 16 * FB_FRAME / fb_max(seen, FB_FRAME / 2 + 1) : 16;
}

static void measure_phasor(const wave *w, const int16_t *x_q15, int32_t scale_q4, fb_phasor *found)
{
    found->cosine = (int32_t)fb_round64(fb_dot_wide(w->cosine_q15, x_q15, FB_FRAME) * scale_q4, 19);
    found->sine = (int32_t)fb_round64(fb_dot_wide(w->sine_q15, x_q15, FB_FRAME) * scale_q4, 19);
}

/* For a pure tone, the square of its phasor. */
static int64_t energy_of(const int16_t *x_q15, int32_t scale_q4)
{
    return (fb_dot_wide(x_q15, x_q15, FB_FRAME) * (FB_FRAME * scale_q4) >> 5) + FAINT * FAINT;
}

/* Whether the mains dominates some lead. If so, `mains` and `w` are set to follow it. */
static int search(fb_mains *mains, int16_t *const *frames_q15, unsigned leads, unsigned holes,
                  wave *w)
{
    int64_t needed_q10[FB_MAX_LEADS];
    int32_t scales_q4[FB_MAX_LEADS];
    for (unsigned i = 0; i < leads; i++) {
        scales_q4[i] = make_up_q4(frames_q15[i], holes >> i & 1u);
        needed_q10[i] = energy_of(frames_q15[i], scales_q4[i]) * LOCK_SHARE_Q10;
        mains->phasors[i].cosine = mains->phasors[i].sine = 0;
    }
    mains->phase = 0;
    for (int32_t hz = 50; hz <= 60; hz += 10) {
        mains->nominal_hz = (uint8_t)hz;
        mains->step = hz * HERTZ;
        oscillate(mains, w);
        for (unsigned i = 0; i < leads; i++) {
            fb_phasor found;
            measure_phasor(w, frames_q15[i], scales_q4[i], &found);
            if (square(&found) * 1024 > needed_q10[i]) {
                return 1;
            }
        }
    }
    return 0;
}

/* The sum of two products stays below sqrt(2) * 2^30. */
static void subtract_phasor(const wave *w, const fb_phasor *p, const int16_t *x_q15, unsigned holes,
                            int16_t *rest_q15)
{
    const int32_t cosine_q15 = fb_round(p->cosine * TO_AMPLITUDE_Q14, 14);
    const int32_t sine_q15 = fb_round(p->sine * TO_AMPLITUDE_Q14, 14);
    for (size_t n = 0; n < FB_FRAME; n++) {
        int32_t hum_q30 = cosine_q15 * w->cosine_q15[n] + sine_q15 * w->sine_q15[n];
        rest_q15[n] = fb_sat16(x_q15[n] - fb_round(hum_q30, 15));
    }
    for (size_t n = 0; holes && n < FB_FRAME; n++) {
        rest_q15[n] = x_q15[n] == 0 ? 0 : rest_q15[n];
    }
}

static int32_t adopt(int32_t old, int32_t found, int32_t gain_q10)
{
    return fb_clamp(old + fb_round(found * gain_q10, 10), -LARGEST_PHASOR, LARGEST_PHASOR);
}

/* Cleans one lead. Returns whether its mains still stands out from the rest. */
static int follow(const wave *w, fb_phasor *p, int16_t *frame_q15, unsigned holes, votes *v)
{
    const fb_phasor old = {p->cosine, p->sine};
    const int32_t scale_q4 = make_up_q4(frame_q15, holes);
    int16_t x_q15[FB_FRAME];
    fb_phasor found;
    int64_t energy, weight, turn;
    int32_t gain_q10;

    fb_copy(x_q15, frame_q15, FB_FRAME);
    subtract_phasor(w, p, x_q15, holes, frame_q15);
    measure_phasor(w, frame_q15, scale_q4, &found);
    energy = energy_of(frame_q15, scale_q4);
    gain_q10 = ratio(square(&found), energy, 10);
    p->cosine = adopt(old.cosine, found.cosine, gain_q10);
    p->sine = adopt(old.sine, found.sine, gain_q10);
    if (gain_q10 > REDO_GAIN_Q10) {
        subtract_phasor(w, p, x_q15, holes, frame_q15);
    }

    /* The frequency moves by the square of the phase's gain, which keeps the loop damped. */
    turn = (int64_t)old.sine * p->cosine - (int64_t)old.cosine * p->sine;
    weight = square(&old) > square(p) ? square(&old) : square(p);
    v->turn += fb_floor64(turn * gain_q10, 10);
    v->weight += weight;
    return 2 * weight > energy;
}

void fb_mains_cancel(fb_mains *mains, int16_t *const *frames_q15, unsigned leads, unsigned blanked,
                     unsigned lost)
{
    wave w;
    votes v;
    if (mains->patience != 0) {
        oscillate(mains, &w);
    } else if (search(mains, frames_q15, leads, blanked | lost, &w)) {
        mains->patience = PATIENCE_FRAMES;
    } else {
        return;
    }
    mains->patience--;
    v.turn = v.weight = 0;
    for (unsigned i = 0; i < leads; i++) {
        fb_phasor *p = &mains->phasors[i];
        if (follow(&w, p, frames_q15[i], (blanked | lost) >> i & 1u, &v)) {
            mains->patience = PATIENCE_FRAMES;
        }
        if (lost >> i & 1u) {
            p->cosine = p->sine = 0;
        }
    }
    mains->step =
        fb_clamp(mains->step + ratio(v.turn, v.weight, 15) * STEP_PER_RADIAN_Q15,
                 (mains->nominal_hz - RANGE_HZ) * HERTZ, (mains->nominal_hz + RANGE_HZ) * HERTZ);
    mains->phase += FB_FRAME * (uint32_t)mains->step;
}
