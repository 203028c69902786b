#include "collector.h"

#include <stdlib.h>
#include <string.h>

static void append(collector *owner, collector_buffer *buffer, const void *bytes, size_t size)
{
    if (size > buffer->capacity - buffer->size) {
        size_t needed = buffer->size + size;
        char *grown = needed > SIZE_MAX / 2 ? NULL : realloc(buffer->bytes, 2 * needed);
        if (grown == NULL) {
            owner->out_of_memory = 1;
            return;
        }
        buffer->bytes = grown;
        buffer->capacity = 2 * needed;
    }
    if (size != 0) {
        memcpy(buffer->bytes + buffer->size, bytes, size);
        buffer->size += size;
    }
}

static void keep_event(void *user, const fb_event *event)
{
    collector *into = user;
    append(into, &into->events, event, sizeof *event);
}

static void keep_stage(void *user, unsigned stage, const int16_t *values, size_t count)
{
    collector *into = user;
    if (into->wanted >> stage & 1u) {
        append(into, &into->stages[stage], values, count * sizeof *values);
    }
}

static fb_sink sink_of(collector *into)
{
    fb_sink sink = {keep_event, into->wanted != 0 ? keep_stage : NULL, into};
    return sink;
}

fb_status collect_push(collector *into, void *state, const int32_t *samples_nv, size_t count)
{
    fb_sink sink = sink_of(into);
    return fb_push(state, samples_nv, count, &sink);
}

fb_status collect_flush(collector *into, void *state)
{
    fb_sink sink = sink_of(into);
    return fb_flush(state, &sink);
}

void collector_free(collector *owner)
{
    free(owner->events.bytes);
    for (size_t i = 0; i < FB_STAGE_COUNT; i++) {
        free(owner->stages[i].bytes);
    }
}
