#include "gate.h"

#include "../dsp/fixed.h"
#include "../stream/rate.h"

#define ONE_Q12 INT32_C(4096)
#define DISTRUST_Q12 819
#define FAINTEST 30
#define SAME_PHASE_MS 12
#define MOST_IN_A_ROW 5

void fb_classic_gate_init(fb_classic_gate *gate, int by_rhythm)
{
    gate->strictness = by_rhythm ? 16 : 8;
    gate->beat_ms = FB_LONG_AGO_MS;
}

void fb_classic_gate_age(fb_classic_gate *gate, int32_t settled_ms)
{
    gate->beat_ms = fb_aged(gate->beat_ms);
    for (unsigned i = 0; i < gate->held; i++) {
        gate->held_ms[i] = fb_aged(gate->held_ms[i]);
    }
    if (settled_ms - gate->beat_ms > FB_LONGEST_RR_MS) {
        gate->score_q12 = 0;
        gate->held = 0;
    }
}

static void hold(fb_classic_gate *gate, int32_t at_ms, int32_t quality)
{
    if (gate->held == FB_GATE_HELD) {
        gate->held--;
        for (unsigned i = 0; i < gate->held; i++) {
            gate->held_ms[i] = gate->held_ms[i + 1];
            gate->held_quality[i] = gate->held_quality[i + 1];
        }
    }
    gate->held_ms[gate->held] = at_ms;
    gate->held_quality[gate->held++] = (uint8_t)quality;
}

static uint8_t counted(uint8_t in_a_row)
{
    return (uint8_t)fb_min(in_a_row + 1, MOST_IN_A_ROW);
}

/* What is left of her P, QRS and T waves recurs at one phase of her cycle, a few beats apart. */
static int is_echo(fb_classic_gate *gate, int32_t phase_ms)
{
    int echo = fb_abs(phase_ms) <= FB_ON_HER_QRS_MS;
    for (unsigned i = FB_GATE_PHASES; i-- > 0;) {
        echo |= fb_abs(phase_ms - gate->phase_ms[i]) <= SAME_PHASE_MS;
        gate->phase_ms[i] = i > 0 ? gate->phase_ms[i - 1] : phase_ms;
    }
    return echo;
}

void fb_classic_gate_beat(fb_classic_gate *gate, int32_t at_ms, int32_t quality, int32_t phase_ms)
{
    int32_t rr_ms = at_ms - gate->beat_ms, steady_q12 = 0;
    int echo = is_echo(gate, phase_ms);
    if (quality >= FAINTEST && rr_ms >= FB_SHORTEST_RR_MS && rr_ms <= FB_LONGEST_RR_MS) {
        /* Intervals are below 2^15 ms. */
        steady_q12 =
            fb_max(0, ONE_Q12 - gate->strictness * ONE_Q12 * fb_abs(rr_ms - gate->rr_ms) / rr_ms);
    }
    gate->score_q12 += fb_round(steady_q12 - gate->score_q12, 4);
    gate->misses = steady_q12 != 0 ? 0 : counted(gate->misses);
    if (echo) {
        gate->echoes = counted(gate->echoes);
    } else if (!gate->was_echo) {
        gate->echoes = 0;
    }
    gate->beat_ms = at_ms;
    gate->rr_ms = rr_ms;
    gate->was_echo = (uint8_t)echo;
    if (quality >= FAINTEST) {
        hold(gate, at_ms, quality);
    }
    if (gate->misses == MOST_IN_A_ROW || gate->echoes == MOST_IN_A_ROW) {
        gate->score_q12 = fb_min(gate->score_q12, DISTRUST_Q12);
        gate->held = 0;
    }
}
