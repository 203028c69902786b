/* Each lead passes through 800 ms of history. The mother's beats are found as it enters, and
 * subtracted in place. What leaves goes through that lead's own LO, NO and DS, and the lead whose
 * beats are steadiest is reported. */
#include "classic.h"

#include "../dsp/fixed.h"
#include "../dsp/vector.h"
#include "../front_end/front_end.h"
#include "../stream/rate.h"
#include "gate.h"
#include "kernels.h"

#define HISTORY_FRAMES 8
#define HISTORY (HISTORY_FRAMES * FB_FRAME)
#define HISTORY_MS (HISTORY_FRAMES * FB_FRAME_MS)

/* A sum of 7 samples passes her QRS and has its null at 36 Hz, where the fetal one is strongest. */
#define BOX 7
/* That sum's delay, and how far the centre of her high-passed QRS typically trails its R peak. */
#define MATERNAL_DELAY_MS (BOX / 2 * FB_SAMPLE_MS + 10)
/* Her beat is settled 380 to 490 ms after its R peak, so a template's window, moved by up to
 * SEARCH samples, always lies within the history. */
#define MATERNAL_REFRACTORY_MS 300
#define SEARCH 6
#define MATERNAL_KEPT 6
/* Her beats are reported while the template removes this percentage of them; of noise it cannot. */
#define LIKE_ENOUGH 50

#define MATERNAL_SETTLED_MS (-500)
#define FETAL_SETTLED_MS (-HISTORY_MS - 300)
#define WARM_UP_FRAMES 24 /* until the beats that she had before the first template have left */
#define STARTING_FRAMES 120
#define TAIL_FRAMES 6 /* of silence, for the decision stages to settle the last beat */

#define LOCK_Q12 2048
#define DROP_Q12 1024
#define SWITCH_Q12 205
#define NO_LEAD FB_MAX_LEADS

typedef struct {
    int32_t template_words[FB_TEMPLATE_WORDS(FB_FS)];
    fb_linear linear;
    fb_nonlinear nonlinear;
    fb_decision decision;
    fb_classic_gate gate;
    int32_t level_q5; /* the detection function's running mean, as an amplitude in steps */
    int16_t history_q15[HISTORY];
    uint8_t lost; /* a bit for each frame of the history, the newest lowest */
} classic_lead;

typedef struct {
    fb_nonlinear maternal_df;
    fb_decision maternal_decision;
    fb_rate maternal, fetal;
    int32_t maternal_ms[MATERNAL_KEPT]; /* newest first */
    int32_t likeness;
    int32_t signal_ms;
    uint8_t leads, chosen, signal, frames;
    classic_lead lead[];
} classic;

/* FB_CLASSIC_STATE_BYTES must also hold the front end, and stream.c's few words. */
#define SHARED_BYTES (sizeof(classic) + sizeof(fb_front_end) + 8 * sizeof(uint32_t))
#define CLASSIC_LEAD_BYTES (sizeof(classic_lead) + sizeof(fb_front_lead))
#define CLASSIC_FITS(leads)                                                                        \
    (SHARED_BYTES + (leads) * CLASSIC_LEAD_BYTES <= FB_CLASSIC_STATE_BYTES(leads))
typedef char classic_state_bytes_are_enough[CLASSIC_FITS(1) && CLASSIC_FITS(FB_MAX_LEADS) ? 1 : -1];

size_t fb_classic_size(const fb_config *config)
{
    if (config->linear > FB_LO3 || config->nonlinear > FB_NO4 || config->decision > FB_DS2) {
        return 0;
    }
    return sizeof(classic) + config->leads * sizeof(classic_lead);
}

void fb_classic_init(void *state, const fb_config *config)
{
    classic *c = (classic *)state;
    c->leads = config->leads;
    c->chosen = NO_LEAD;
    c->likeness = LIKE_ENOUGH;
    c->signal_ms = FB_LONG_AGO_MS;
    (void)fb_nonlinear_init(&c->maternal_df, FB_FS, FB_NO4);
    fb_nonlinear_set_window(&c->maternal_df, FB_FS, 4);
    (void)fb_decision_init(&c->maternal_decision, FB_FS, FB_DS1);
    c->maternal_decision.refractory_ms = MATERNAL_REFRACTORY_MS;
    c->maternal_decision.patient = 1; /* or a fetal beat just before hers would hide it */
    fb_rate_init(&c->maternal, FB_EVENT_MATERNAL_BEAT);
    fb_rate_init(&c->fetal, FB_EVENT_FETAL_BEAT);
    for (size_t i = 0; i < MATERNAL_KEPT; i++) {
        c->maternal_ms[i] = FB_LONG_AGO_MS;
    }
    for (classic_lead *lead = c->lead; lead < c->lead + c->leads; lead++) {
        (void)fb_template_init(lead->template_words, FB_FS);
        (void)fb_linear_init(&lead->linear, FB_FS, config->linear ? config->linear : FB_LO3);
        (void)fb_nonlinear_init(&lead->nonlinear, FB_FS,
                                config->nonlinear ? config->nonlinear : FB_NO4);
        (void)fb_decision_init(&lead->decision, FB_FS,
                               config->decision ? config->decision : FB_DS1A);
        fb_classic_gate_init(&lead->gate, config->decision >= FB_DS1B);
    }
}

/* Moves everything on by one frame; NULL is a silent one. */
static void advance(classic *c, const int16_t *frame_q15, unsigned lost, const fb_output *out)
{
    c->frames = (uint8_t)fb_min(c->frames + 1, STARTING_FRAMES);
    c->signal_ms = fb_aged(c->signal_ms);
    fb_rate_age(&c->maternal);
    fb_rate_age(&c->fetal);
    for (size_t i = 0; i < MATERNAL_KEPT; i++) {
        c->maternal_ms[i] = fb_aged(c->maternal_ms[i]);
    }
    for (unsigned k = 0; k < c->leads; k++) {
        classic_lead *lead = &c->lead[k];
        int16_t *x = lead->history_q15;
        fb_copy(x, x + FB_FRAME, HISTORY - FB_FRAME);
        for (size_t i = 0; i < FB_FRAME; i++) {
            x[HISTORY - FB_FRAME + i] = frame_q15 != NULL ? frame_q15[i * c->leads + k] : 0;
        }
        lead->lost = (uint8_t)((unsigned)lead->lost << 1 | (lost >> k & 1u));
        fb_classic_gate_age(&lead->gate, fb_min(FETAL_SETTLED_MS, out->last_ms));
    }
}

static void trace_df(const fb_output *out, fb_stage stage, const fb_nonlinear *nonlinear,
                     const int32_t *df)
{
    for (size_t i = 0; i < FB_FRAME && out->sink->on_stage != NULL; i++) {
        int16_t amplitude = (int16_t)fb_nonlinear_amplitude(nonlinear, df[i]);
        fb_trace(out, stage, &amplitude, 1);
    }
}

static int64_t match(const classic *c, int start, unsigned lost_bit)
{
    int64_t sum = 0;
    for (const classic_lead *lead = c->lead; lead < c->lead + c->leads; lead++) {
        if (!(lead->lost & lost_bit)) {
            sum += fb_template_match(lead->template_words, lead->history_q15 + start);
        }
    }
    return sum;
}

/* Aligns her beat over all live leads and subtracts it. Returns the best lead's percentage. */
static int32_t subtract_mother(classic *c, int32_t at_ms)
{
    const int r_peak = (int)(HISTORY_MS + at_ms + FB_SAMPLE_MS / 2) / FB_SAMPLE_MS;
    const int expected = r_peak - FB_TEMPLATE_BEFORE_MS / FB_SAMPLE_MS;
    const unsigned lost_bit = 1u << (HISTORY_FRAMES - 1 - r_peak / FB_FRAME);
    int start = expected;
    int64_t best = match(c, expected, lost_bit);
    int32_t likeness = 0;
    for (int at = expected - SEARCH; at <= expected + SEARCH; at++) {
        int64_t fit = match(c, at, lost_bit);
        if (fit > best) {
            best = fit;
            start = at;
        }
    }
    for (classic_lead *lead = c->lead; lead < c->lead + c->leads; lead++) {
        if (!(lead->lost & lost_bit)) {
            unsigned removed =
                fb_template_subtract(lead->template_words, lead->history_q15 + start);
            likeness = fb_max(likeness, (int32_t)removed);
        }
    }
    return likeness;
}

/* One frame of scratch, shared by the two hearts to keep the stack small. */
typedef struct {
    int32_t df[FB_FRAME];
    fb_peak peaks[FB_DECISION_MOST_BEATS(FB_FRAME)];
    int16_t x_q15[FB_FRAME];
} scratch;

static void find_mother(classic *c, scratch *s, const fb_output *out)
{
    size_t found;
    for (size_t i = 0; i < FB_FRAME; i++) {
        int32_t size = 0;
        for (const classic_lead *lead = c->lead; lead < c->lead + c->leads; lead++) {
            int32_t sum = 0;
            for (size_t back = 0; back < BOX; back++) {
                sum += lead->history_q15[HISTORY - FB_FRAME + i - back];
            }
            size += fb_abs(sum);
        }
        s->x_q15[i] = fb_sat16(fb_floor(size, 4));
    }
    fb_nonlinear_run(&c->maternal_df, s->x_q15, s->df, FB_FRAME);
    trace_df(out, FB_STAGE_MATERNAL_DF, &c->maternal_df, s->df);
    found = fb_decision_run(&c->maternal_decision, s->df, s->x_q15, FB_FRAME, s->peaks);
    for (const fb_peak *peak = s->peaks; peak < s->peaks + found; peak++) {
        int32_t at_ms = peak->time_ms - FB_FRAME_MS - c->maternal_df.delay_ms - MATERNAL_DELAY_MS;
        int32_t likeness = subtract_mother(c, at_ms);
        for (size_t i = MATERNAL_KEPT - 1; i > 0; i--) {
            c->maternal_ms[i] = c->maternal_ms[i - 1];
        }
        c->maternal_ms[0] = at_ms;
        c->likeness += fb_round(likeness - c->likeness, 2);
        if (c->likeness >= LIKE_ENOUGH && at_ms <= out->last_ms) {
            fb_rate_beat(&c->maternal, out, at_ms, likeness, 1);
        }
    }
}

static int32_t maternal_phase_ms(const classic *c, int32_t at_ms)
{
    for (size_t i = 0; i < MATERNAL_KEPT; i++) {
        if (c->maternal_ms[i] <= at_ms + FB_ON_HER_QRS_MS) {
            return at_ms - c->maternal_ms[i];
        }
    }
    return at_ms - FB_LONG_AGO_MS;
}

static void find_fetus(const classic *c, classic_lead *lead, scratch *s, const fb_output *out)
{
    const fb_nonlinear *nonlinear = &lead->nonlinear;
    int16_t *x_q15 = lead->history_q15; /* the oldest frame, which is not needed again */
    int32_t sum = 0;                    /* of 25 values below 2^26 */
    size_t found;
    fb_linear_run(&lead->linear, x_q15, FB_FRAME);
    fb_nonlinear_run(&lead->nonlinear, x_q15, s->df, FB_FRAME);
    fb_trace(out, FB_STAGE_LINEAR, x_q15, FB_FRAME);
    trace_df(out, FB_STAGE_FETAL_DF, nonlinear, s->df);
    for (size_t i = 0; i < FB_FRAME; i++) {
        sum += s->df[i];
    }
    lead->level_q5 +=
        fb_nonlinear_amplitude(nonlinear, sum / FB_FRAME) - fb_round(lead->level_q5, 3);
    if (c->frames < WARM_UP_FRAMES) {
        return;
    }
    found = fb_decision_run(&lead->decision, s->df, x_q15, FB_FRAME, s->peaks);
    for (const fb_peak *peak = s->peaks; peak < s->peaks + found; peak++) {
        int32_t at_ms = peak->time_ms - HISTORY_MS - lead->linear.delay_ms - nonlinear->delay_ms;
        /* 0 for a peak at the mean level, and 100 for three times that. */
        int32_t quality =
            400 * fb_nonlinear_amplitude(nonlinear, peak->height) / (lead->level_q5 + 8) - 50;
        if (at_ms <= out->last_ms) {
            fb_classic_gate_beat(&lead->gate, at_ms, fb_clamp(quality, 0, 100),
                                 maternal_phase_ms(c, at_ms));
        }
    }
}

static void choose(classic *c, const fb_output *out)
{
    int32_t needed_q12 = LOCK_Q12;
    unsigned best = 0;
    for (unsigned k = 0; k < c->leads; k++) {
        int16_t score_q12 = (int16_t)c->lead[k].gate.score_q12;
        if (score_q12 > c->lead[best].gate.score_q12) {
            best = k;
        }
        fb_trace(out, FB_STAGE_PATH, &score_q12, 1);
    }
    if (c->chosen != NO_LEAD && c->lead[c->chosen].gate.score_q12 >= DROP_Q12) {
        needed_q12 = c->lead[c->chosen].gate.score_q12 + SWITCH_Q12;
    } else {
        c->chosen = NO_LEAD;
    }
    if (c->lead[best].gate.score_q12 >= needed_q12) {
        c->chosen = (uint8_t)best;
    }
}

static void announce(classic *c, const fb_output *out, uint8_t signal, int32_t at_ms)
{
    if (signal != c->signal && at_ms <= out->last_ms) {
        c->signal = signal;
        c->signal_ms = fb_max(at_ms, c->signal_ms);
        if (signal != FB_SIGNAL_TRACKING) {
            fb_rate_withdraw(&c->fetal, out, c->signal_ms);
        }
        fb_emit(out, FB_EVENT_SIGNAL, c->signal_ms, signal, 0);
    }
}

static void report(classic *c, const fb_output *out)
{
    unsigned all_lost = 1u << (HISTORY_FRAMES - 1);
    for (unsigned k = 0; k < c->leads; k++) {
        all_lost &= c->lead[k].lost;
    }
    if (all_lost) {
        announce(c, out, FB_SIGNAL_NO_INPUT, -HISTORY_MS);
    } else if (c->chosen != NO_LEAD) {
        const fb_classic_gate *gate = &c->lead[c->chosen].gate;
        for (unsigned i = 0; i < gate->held; i++) {
            if (gate->held_ms[i] >= c->fetal.beat_ms + FB_FETAL_REFRACTORY_MS) {
                announce(c, out, FB_SIGNAL_TRACKING, gate->held_ms[i]);
                fb_rate_beat(&c->fetal, out, gate->held_ms[i], gate->held_quality[i], 1);
            }
        }
    } else if (c->signal != FB_SIGNAL_STARTING || c->frames == STARTING_FRAMES) {
        announce(c, out, FB_SIGNAL_NO_FETUS, -HISTORY_MS);
    }
    fb_rate_settle(&c->fetal, out, fb_min(FETAL_SETTLED_MS, out->last_ms));
}

/* `inside` is whether the frame that leaves the history belongs to the record. */
static void detect(classic *c, int inside, const fb_output *out)
{
    scratch s;
    find_mother(c, &s, out);
    fb_rate_settle(&c->maternal, out, fb_min(MATERNAL_SETTLED_MS, out->last_ms));
    if (c->frames < HISTORY_FRAMES) {
        return;
    }
    for (size_t i = 0; i < FB_FRAME && inside && out->sink->on_stage != NULL; i++) {
        for (unsigned k = 0; k < c->leads; k++) {
            s.x_q15[k] = c->lead[k].history_q15[i];
        }
        fb_trace(out, FB_STAGE_RESIDUAL, s.x_q15, c->leads);
    }
    for (unsigned k = 0; k < c->leads; k++) {
        find_fetus(c, &c->lead[k], &s, out);
    }
    choose(c, out);
    report(c, out);
}

void fb_classic_frame(void *state, const int16_t *frame_q15, unsigned lost, const fb_output *out)
{
    advance((classic *)state, frame_q15, lost, out);
    detect((classic *)state, 1, out);
}

void fb_classic_flush(void *state, const fb_output *out)
{
    classic *c = (classic *)state;
    unsigned lost = 0;
    for (unsigned k = 0; k < c->leads; k++) {
        lost |= (c->lead[k].lost & 1u) << k;
    }
    for (int32_t frames = 1; frames < HISTORY_FRAMES + TAIL_FRAMES; frames++) {
        fb_output later;
        fb_output_later(out, frames * FB_FRAME_MS, &later);
        advance(c, NULL, lost, &later);
        detect(c, frames < HISTORY_FRAMES, &later);
    }
}
