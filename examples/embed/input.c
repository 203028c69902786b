#include "input.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fetalbeat.h"

static int32_t triangle(int32_t ms, int32_t half_ms)
{
    const int32_t from_peak = ms < 0 ? -ms : ms;
    return from_peak < half_ms ? 1000 * (half_ms - from_peak) / half_ms : 0;
}

/* An R wave 1000 high, between a Q and an S wave, in the middle of each period. */
static int32_t heart(int32_t ms, int32_t period_ms, int32_t half_ms)
{
    const int32_t at = ms % period_ms - period_ms / 2;
    return triangle(at, half_ms) - triangle(at + half_ms, half_ms) / 5 -
           triangle(at - half_ms, half_ms) / 3;
}

int input_generate(int32_t *samples_nv)
{
    static const int32_t maternal_uv[INPUT_LEADS] = {150, -90, 120, 60};
    static const int32_t fetal_uv[INPUT_LEADS] = {12, 25, -20, 16};
    static int32_t ms;
    static uint32_t seed;

    for (int lead = 0; lead < INPUT_LEADS; lead++) {
        seed = seed * UINT32_C(1664525) + UINT32_C(1013904223);
        samples_nv[lead] = maternal_uv[lead] * heart(ms, 750, 24) +
                           fetal_uv[lead] * heart(ms, 429, 10) + (int32_t)(seed >> 19);
        if (ms >= 18000 && ms < 23000) {
            samples_nv[lead] = FB_MISSING;
        }
    }
    return ms++ < 40000;
}

int input_read(int32_t *samples_nv)
{
    for (int lead = 0; lead < INPUT_LEADS; lead++) {
        const int got = scanf("%" SCNd32, &samples_nv[lead]);
        if (got == EOF && lead == 0) {
            return 0;
        }
        if (got != 1) {
            fputs("each line of input must hold four integers, in nanovolts\n", stderr);
            exit(2);
        }
    }
    return 1;
}
