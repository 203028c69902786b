/* Sends the core's input, plain or packed, through the link's bulk queue. What finds no room there
 * is dropped, and the next frame's `first` tells the host. docs/link.md has both forms.
 */
#ifndef SAMPLES_H
#define SAMPLES_H

#include <stdbool.h>
#include <stdint.h>

/* Drops all that is waiting. */
void samples_start(void);

/* Whether the queue is over half full, so that a burst should wait for the UART. */
bool samples_crowded(void);

/* Each takes `instants` of BOARD_LEADS values, which follow `first` instants of the run. */
void samples_send(uint32_t first, const int32_t *samples_nv, unsigned instants);
void samples_pack(uint32_t first, const int32_t *readings, unsigned instants);

/* Sends what has been packed so far. */
void samples_flush(void);

#endif
