#include "rate.h"

#include "../dsp/fixed.h"

#define LOWEST 400
#define HIGHEST 2500
#define AGREEMENTS_TO_START 3
/* A slow fetal rate can change by 10 % within two beats. The mother's outlasts an ectopic beat. */
#define STALEST_FETAL_MS FB_LONGEST_RR_MS
#define STALEST_MATERNAL_MS 2600

int32_t fb_aged(int32_t at_ms)
{
    return fb_max(at_ms - FB_FRAME_MS, FB_LONG_AGO_MS);
}

void fb_rate_init(fb_rate *rate, unsigned beat_kind)
{
    rate->beat_ms = rate->event_ms = FB_LONG_AGO_MS;
    rate->rr_ms = rate->shown_rr_ms = 0;
    rate->agreements = 0;
    rate->beat_kind = (uint8_t)beat_kind;
}

void fb_rate_age(fb_rate *rate)
{
    rate->beat_ms = fb_aged(rate->beat_ms);
    rate->event_ms = fb_aged(rate->event_ms);
}

/* Within 10 % at 150 bpm and faster, and 20 % at 75 and slower: a slow heart changes more from
 * beat to beat. */
static int agree(int32_t before_ms, int32_t rr_ms)
{
    return before_ms != 0 && rr_ms >= FB_SHORTEST_RR_MS && rr_ms <= FB_LONGEST_RR_MS &&
           fb_abs(rr_ms - before_ms) <= fb_floor(before_ms * fb_clamp(before_ms, 400, 800), 12);
}

static void emit(fb_rate *rate, const fb_output *out, int32_t at_ms, int32_t value)
{
    int fetal = rate->beat_kind == FB_EVENT_FETAL_BEAT;
    rate->event_ms = fb_max(rate->event_ms, at_ms);
    fb_emit(out, fetal ? FB_EVENT_FETAL_RATE : FB_EVENT_MATERNAL_RATE, rate->event_ms, value, 0);
}

static void show(fb_rate *rate, const fb_output *out, int32_t at_ms, int32_t before_ms,
                 int32_t rr_ms)
{
    int32_t value = fb_round(INT32_C(2400000) / (before_ms + rr_ms), 1);
    emit(rate, out, at_ms, fb_clamp(value, LOWEST, HIGHEST));
    rate->shown_rr_ms = rr_ms;
}

void fb_rate_beat(fb_rate *rate, const fb_output *out, int32_t at_ms, int32_t quality, int sure)
{
    int32_t rr_ms = at_ms - rate->beat_ms;
    if (rr_ms <= 0) {
        return;
    }
    fb_rate_settle(rate, out, at_ms);
    fb_emit(out, rate->beat_kind, at_ms, 0, quality);
    rr_ms = sure ? rr_ms : 0;
    if (!agree(rate->rr_ms, rr_ms)) {
        rate->agreements = 0;
    } else if (rate->agreements < AGREEMENTS_TO_START) {
        rate->agreements++;
    }
    if (agree(rate->shown_rr_ms, rr_ms) && 2 * rate->rr_ms > rate->shown_rr_ms) {
        show(rate, out, at_ms, rate->shown_rr_ms, rr_ms);
    } else if (rate->agreements == AGREEMENTS_TO_START) {
        show(rate, out, at_ms, rate->rr_ms, rr_ms);
    }
    rate->beat_ms = at_ms;
    rate->rr_ms = rr_ms;
}

void fb_rate_settle(fb_rate *rate, const fb_output *out, int32_t until_ms)
{
    int32_t most_ms =
        rate->beat_kind == FB_EVENT_FETAL_BEAT ? STALEST_FETAL_MS : STALEST_MATERNAL_MS;
    int32_t stale_ms = rate->event_ms + fb_min(fb_floor(7 * rate->shown_rr_ms, 1), most_ms);
    if (until_ms > stale_ms) {
        fb_rate_withdraw(rate, out, stale_ms);
    }
}

void fb_rate_withdraw(fb_rate *rate, const fb_output *out, int32_t at_ms)
{
    if (rate->shown_rr_ms != 0) {
        emit(rate, out, at_ms, 0);
        rate->shown_rr_ms = 0;
        rate->agreements = 0;
    }
}
