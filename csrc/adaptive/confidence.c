#include "confidence.h"

#include "../dsp/numeric.h"
#include "../dsp/vector.h"
#include "confidence_table.h"
#include "identity.h"

#define JUDGED_BEATS 8

static int16_t credit_q4(const fb_track *track, int span, int32_t low, int32_t high)
{
    return (int16_t)fb_clamp(fb_floor(fb_credit_q8(track, span), 4), 16 * low, 16 * high);
}

static int16_t excess(int32_t x, int32_t most)
{
    return (int16_t)fb_clamp(x, 0, most);
}

/* The limits mark where more of a figure says nothing more; logarithms are of base 2, in Q8. */
void fb_confidence_figures(const fb_track *leader, const fb_track *rival, const fb_track *mother,
                           int32_t frames, int32_t drought, int16_t *figures_q4)
{
    const int beats = (int)fb_min(leader->count, JUDGED_BEATS);
    const int32_t rr_q8 = fb_log2_q8(leader->rr_ms == 0 ? INT16_MAX : leader->rr_ms);
    const int16_t medium_q4 = credit_q4(leader, FB_MEDIUM, -8, 16);
    const int16_t slow_q4 = excess(rr_q8 - 2260, 256); /* slower than 128 bpm */
    int32_t costs_q3 = 0, gains_q3 = 0;
    int16_t *figure = figures_q4;
    for (int i = leader->count - beats; i < leader->count; i++) {
        costs_q3 += fb_min(leader->beats[i].cost_q3, 32);
        gains_q3 += fb_clamp(leader->beats[i].gain_q3, -32, 32);
    }
    *figure++ = 256;
    *figure++ = credit_q4(leader, FB_BRIEF, -6, 4);
    *figure++ = medium_q4;
    *figure++ = credit_q4(leader, FB_LONG, -16, 32);
    *figure++ =
        excess(256 - 8 * fb_abs(rr_q8 - fb_log2_q8(mother->rr_ms + 1)), 256); /* within 9 % */
    *figure++ = credit_q4(rival, FB_MEDIUM, 0, 20);
    *figure++ = leader->in_step_q8;
    *figure++ = excess(4 * leader->tested, 240);
    *figure++ = (int16_t)(beats == 0 ? 256 : 8 * costs_q3 / beats);
    *figure++ = (int16_t)(beats == 0 ? 0 : 8 * gains_q3 / beats);
    *figure++ = slow_q4;
    *figure++ = excess(2180 - rr_q8, 256); /* faster than 155 bpm */
    *figure++ = (int16_t)fb_floor(slow_q4 * fb_clamp(medium_q4, -4 * 16, 12 * 16), 8);
    *figure++ = (int16_t)fb_floor(fb_log2_q8(fb_max(drought, 64)) - 6 * 256, 2);
    *figure++ = excess(2 * (200 - frames), 256);
    *figure++ = (int16_t)(256 - fb_mother_known_q8(mother));
    *figure++ = (int16_t)(fb_log2_q8(fb_max(leader->levels.clarity_q6, 16)) - 7 * 256);
    *figure++ = excess(leader->mean.width_q8 - 180, 500);
    *figure++ = excess(leader->mean.swell_q8 - 400, 1000);
    *figure = excess(leader->mean.size_q8 - 1700, 400); /* from 13 to 40 uV */
}

int32_t fb_confidence_q8(const int16_t *figures_q4)
{
    return fb_floor(fb_dot(figures_q4, weights_q10, FB_FIGURES), 6);
}
