/* A sink that keeps the core's output in memory, so that a push never calls back into Python. */
#ifndef COLLECTOR_H
#define COLLECTOR_H

#include "stream/output.h"

typedef struct {
    char *bytes;
    size_t size;
    size_t capacity;
} collector_buffer;

/* Starts as zeros. The reader empties a buffer by setting its size to 0. */
typedef struct {
    collector_buffer events;
    collector_buffer stages[FB_STAGE_COUNT];
    unsigned wanted; /* a bit for each stage to keep */
    int out_of_memory;
} collector;

fb_status collect_push(collector *into, void *state, const int32_t *samples_nv, size_t count);
fb_status collect_flush(collector *into, void *state);

/* Frees the buffers. */
void collector_free(collector *owner);

#endif
