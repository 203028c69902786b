/* Prints each fetal beat, rate and signal state. It is valid C and C++.
 *
 *     beats       from a signal of its own
 *     beats -     from 4 leads at 1 kHz on standard input, as lines of four integers in nanovolts
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fetalbeat.h"
#include "input.h"
#include "selftest/selftest.h"

static union {
    uint32_t adaptive[FB_ADAPTIVE_STATE_BYTES(INPUT_LEADS) / 4];
    uint32_t classic[FB_CLASSIC_STATE_BYTES(INPUT_LEADS) / 4];
} memory;

static fb_config config; /* static, so every field starts at its default of zero */

static void print_event(void *user, const fb_event *event)
{
    static const char *const states[] = {"starting", "tracking", "no fetus", "no input"};

    (void)user;
    if (event->kind == FB_EVENT_FETAL_BEAT) {
        printf("%" PRIu32 " ms: beat\n", event->time_ms);
    } else if (event->kind == FB_EVENT_FETAL_RATE && event->value == 0) {
        printf("%" PRIu32 " ms: no rate\n", event->time_ms);
    } else if (event->kind == FB_EVENT_FETAL_RATE) {
        printf("%" PRIu32 " ms: %d.%d bpm\n", event->time_ms, event->value / 10, event->value % 10);
    } else if (event->kind == FB_EVENT_SIGNAL && event->value <= FB_SIGNAL_NO_INPUT) {
        printf("%" PRIu32 " ms: %s\n", event->time_ms, states[event->value]);
    }
}

int main(int argc, char **argv)
{
    const fb_sink sink = {print_event, NULL, NULL};
    int (*const next)(int32_t *) = argc > 1 ? input_read : input_generate;
    int32_t samples_nv[INPUT_LEADS];
    const char *stage;

    if (argc > 2 || (argc == 2 && strcmp(argv[1], "-") != 0)) {
        fputs("usage: beats [-]\n", stderr);
        return 2;
    }
    config.fs_hz = INPUT_FS_HZ;
    config.leads = INPUT_LEADS;
    if (fb_state_size(&config) == 0) { /* this build leaves the default method out */
        config.method = FB_METHOD_CLASSIC;
    }
    printf("fetalbeat %s, %s method\n", fb_version(), config.method ? "classic" : "adaptive");

    stage = fb_self_test(&memory, sizeof memory, config.method, config.leads);
    if (stage != NULL) {
        fprintf(stderr, "this build differs from the model at: %s\n", stage);
        return 1;
    }
    if (fb_init(&memory, sizeof memory, &config) != FB_OK) {
        return 1;
    }
    while (next(samples_nv)) {
        fb_push(&memory, samples_nv, 1, &sink);
    }
    fb_flush(&memory, &sink);
    return 0;
}
