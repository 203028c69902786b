/* tools/make_selftest.py has the twins of the signal and the checksum, and writes expected.h. */
#include "selftest.h"

#include "../stream/output.h"

#define CHECKS (FB_STAGE_COUNT + 1) /* the events come last */

typedef struct {
    fb_config config;
    uint32_t checksums[CHECKS];
} test_case;

#include "expected.h"

static uint32_t mix(uint32_t sum, uint32_t value)
{
    sum = (sum ^ value) * UINT32_C(0x9E3779B1);
    return sum ^ (sum >> 15);
}

/* A triangle, half_ms high and twice as wide, at the start of each period. */
static int32_t pulse(int32_t ms, int32_t period_ms, int32_t half_ms)
{
    int32_t from_peak = ms % period_ms - half_ms;
    int32_t height = half_ms - (from_peak < 0 ? -from_peak : from_peak);
    return height > 0 ? height : 0;
}

/* Two hearts, 50 Hz hum, noise and an offset, with a gap in every lead and a spike to the rail. */
static int32_t sample_nv(int32_t ms, int32_t lead)
{
    int32_t mother = pulse(ms + 500, 770, 30) * (5000 - 3000 * (lead % 5));
    int32_t fetus = pulse(ms + 100, 430, 12) * (lead == 2 ? -2000 : 3000 - 500 * lead);
    int32_t hum = pulse(ms + 3 * lead, 20, 10) * 2000;
    int32_t noise = (int32_t)(mix(mix(1, (uint32_t)ms), (uint32_t)lead) >> 20);
    if (ms >= 9000 + 100 * lead && ms < 9350) {
        return FB_MISSING;
    }
    if (lead == 0 && ms >= 11000 && ms < 11008) {
        return INT32_MAX;
    }
    return mother + fetus + hum + noise + (lead - 1) * INT32_C(90000000);
}

static void sum_stage(void *user, unsigned stage, const int16_t *values, size_t count)
{
    uint32_t *sum = (uint32_t *)user + stage;
    for (size_t i = 0; i < count; i++) {
        *sum = mix(*sum, (uint16_t)values[i]);
    }
}

static void sum_event(void *user, const fb_event *event)
{
    uint32_t *sum = (uint32_t *)user + FB_STAGE_COUNT;
    *sum = mix(mix(mix(mix(*sum, event->time_ms), event->value), event->kind), event->quality);
}

const char *fb_self_test(void *state, size_t size, unsigned method, unsigned leads)
{
    const test_case *test;
    uint32_t sums[CHECKS];
    const fb_sink sink = {sum_event, sum_stage, sums};
    if (method > FB_METHOD_CLASSIC || leads < 1 || leads > FB_MAX_LEADS) {
        return "init";
    }
    test = &cases[method][leads - 1];
    if (fb_init(state, size, &test->config) != FB_OK) {
        return "init";
    }
    for (unsigned i = 0; i < CHECKS; i++) {
        sums[i] = i + 1;
    }
    for (int32_t ms = 0; ms < TEST_MS; ms += 1000 / (int32_t)test->config.fs_hz) {
        int32_t samples_nv[FB_MAX_LEADS] = {0};
        for (unsigned lead = 0; lead < leads; lead++) {
            samples_nv[lead] = sample_nv(ms, (int32_t)lead);
        }
        (void)fb_push(state, samples_nv, 1, &sink);
    }
    (void)fb_flush(state, &sink);
    for (unsigned i = 0; i < CHECKS; i++) {
        if (sums[i] != test->checksums[i]) {
            return names[i];
        }
    }
    return NULL;
}
