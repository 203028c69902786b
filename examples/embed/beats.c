/* Reads 4 leads at 1 kHz from standard input, as lines of four integers in nanovolts, and prints
 * each fetal beat and rate. It is valid C and C++. */
#include <inttypes.h>
#include <stdio.h>

#include "fetalbeat.h"
#include "selftest/selftest.h"

#define LEADS 4

static uint32_t memory[FB_ADAPTIVE_STATE_BYTES(LEADS) / 4];
static fb_config config; /* static, so every field starts at its default of zero */

static void print_event(void *user, const fb_event *event)
{
    (void)user;
    if (event->kind == FB_EVENT_FETAL_BEAT) {
        printf("%" PRIu32 " ms: beat\n", event->time_ms);
    } else if (event->kind == FB_EVENT_FETAL_RATE && event->value == 0) {
        printf("%" PRIu32 " ms: no rate\n", event->time_ms);
    } else if (event->kind == FB_EVENT_FETAL_RATE) {
        printf("%" PRIu32 " ms: %d.%d bpm\n", event->time_ms, event->value / 10, event->value % 10);
    }
}

int main(void)
{
    const fb_sink sink = {print_event, NULL, NULL};
    const char *stage = fb_self_test(memory, sizeof memory, FB_METHOD_ADAPTIVE, LEADS);
    int32_t nv[LEADS];
    if (stage != NULL) {
        fprintf(stderr, "this build differs from the model at: %s\n", stage);
        return 1;
    }

    config.fs_hz = 1000;
    config.leads = LEADS;
    if (fb_init(memory, sizeof memory, &config) != FB_OK) {
        return 1;
    }
    while (scanf("%" SCNd32 "%" SCNd32 "%" SCNd32 "%" SCNd32, nv, nv + 1, nv + 2, nv + 3) ==
           LEADS) {
        fb_push(memory, nv, 1, &sink);
    }
    fb_flush(memory, &sink);
    return 0;
}
