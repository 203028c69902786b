/* What a display should show now. The core withdraws a rate only after its decision lag, so this
 * hides both as soon as no lead is usable, and shows each again only once its heart has been seen
 * to beat since.
 */
#ifndef READOUT_H
#define READOUT_H

#include <stdbool.h>

#include "fetalbeat.h"

typedef struct {
    uint16_t fetal_rate, maternal_rate;
    uint8_t signal, quality;
} readout;

void readout_start(const fb_config *config);

/* Takes what the core is given, and what it gives. */
void readout_note_samples(const int32_t *samples_nv, unsigned instants);
void readout_note_event(const fb_event *event);

/* There are no rates unless the samples' source is `sound`. */
readout readout_now(bool sound);

#endif
