/* Runs one record from standard input through the core, and writes the events to standard output.
 * Arguments: rate, leads, method, linear, nonlinear, decision, and instants per push.
 *
 * The state and each block are heap objects of exactly their size, so that the address sanitizer
 * sees any overrun. The state moves before each push, so it sees a pointer kept there too. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fetalbeat.h"

static void write_event(void *user, const fb_event *event)
{
    (void)user;
    fwrite(event, sizeof *event, 1, stdout);
}

static void read_stage(void *user, unsigned stage, const int16_t *values, size_t count)
{
    (void)stage;
    for (size_t i = 0; i < count; i++) {
        *(volatile int16_t *)user = values[i];
    }
}

static void *moved(void *old, size_t size)
{
    void *copy = malloc(size);
    if (copy == NULL) {
        abort();
    }
    memcpy(copy, old, size);
    free(old);
    return copy;
}

int main(int argc, char **argv)
{
    if (argc != 8) {
        return 2;
    }
    int16_t last = 0;
    const fb_sink sink = {write_event, read_stage, &last};
    const fb_config config = {.fs_hz = (uint16_t)atoi(argv[1]),
                              .leads = (uint8_t)atoi(argv[2]),
                              .method = (uint8_t)atoi(argv[3]),
                              .linear = (uint8_t)atoi(argv[4]),
                              .nonlinear = (uint8_t)atoi(argv[5]),
                              .decision = (uint8_t)atoi(argv[6])};
    const size_t size = fb_state_size(&config), instant = config.leads * sizeof(int32_t);
    const size_t per_push = (size_t)atoi(argv[7]);
    void *state = malloc(size);
    int failed = fb_init(state, size, &config) != FB_OK;
    for (size_t count = per_push; !failed && count == per_push;) {
        void *block = calloc(per_push, instant);
        count = block == NULL ? 0 : fread(block, instant, per_push, stdin);
        if (count != 0) {
            block = moved(block, count * instant);
            state = moved(state, size);
            failed = fb_push(state, block, count, &sink) != FB_OK;
        }
        free(block);
    }
    failed = failed || fb_flush(state, &sink) != FB_OK;
    free(state);
    return failed;
}
