/* The application around the core on an emulated chip: it keeps what the core hands out until
 * _engines/emulated.py collects it. */
#include "fetalbeat.h"

/* Three words, which the host fills in. Logs come as an array: the events, then each stage. */
typedef struct {
    void *items;
    uint32_t capacity;
    uint32_t count; /* goes on past the capacity, so that a loss shows */
} output_log;

static void keep_event(void *user, const fb_event *event)
{
    output_log *log = user;
    if (log->count < log->capacity) {
        ((fb_event *)log->items)[log->count] = *event;
    }
    log->count++;
}

static void keep_stage(void *user, unsigned stage, const int16_t *values, size_t count)
{
    output_log *log = (output_log *)user + 1 + stage;
    if (log->count + count <= log->capacity) {
        int16_t *kept = (int16_t *)log->items + log->count;
        for (size_t i = 0; i < count; i++) {
            kept[i] = values[i];
        }
    }
    log->count += (uint32_t)count;
}

/* The host passes words, so that it need not know how this compiler lays out the structs. */
void harness_setup(fb_config *config, fb_sink *sink, output_log *logs, const uint32_t *words)
{
    *config = (fb_config){.start_ms = words[0],
                          .fs_hz = (uint16_t)words[1],
                          .leads = (uint8_t)words[2],
                          .method = (uint8_t)words[3],
                          .linear = (uint8_t)words[4],
                          .nonlinear = (uint8_t)words[5],
                          .decision = (uint8_t)words[6]};
    *sink = (fb_sink){keep_event, words[7] != 0 ? keep_stage : NULL, logs};
}
