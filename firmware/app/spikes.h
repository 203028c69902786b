/* Finds the millivolt spikes that a poor supply puts on a lead. They could pass for beats. */
#ifndef SPIKES_H
#define SPIKES_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int32_t past[3]; /* the latest first */
    int32_t level;   /* the last reading that was let through */
    uint8_t known;   /* of `past` */
    uint8_t blanked; /* in a row */
} spike_screen;

/* Call at a start, and at any break in the readings. */
void spikes_forget(spike_screen *screen);

/* Takes the lead's next reading, and says whether it belongs to a spike. */
bool spikes_blank(spike_screen *screen, int32_t reading);

#endif
