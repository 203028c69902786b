/* What must reach the host, in its order: events, then the ACK of the request that caused them,
 * then a status. The latest events are kept, so that they outlast a stall and can be sent again.
 */
#ifndef OUTBOX_H
#define OUTBOX_H

#include "fetalbeat.h"
#include "link.h"

#define OUTBOX_EVENTS (BOARD_RAM_KIB >= 64 ? 512u : 64u) /* a power of two */
#define OUTBOX_STATUS_ROOM (LINK_QUEUED_HEADER_BYTES + 50u)

/* Forgets the events of the run before. */
void outbox_start(void);

void outbox_add_event(const fb_event *event);

/* The events of this run. */
uint32_t outbox_events(void);

/* Goes back to this event, or to the oldest that is kept. */
void outbox_resend(uint32_t first);

/* Takes the place of an ACK that is still waiting, since the host has given up on that one. */
void outbox_acknowledge(uint16_t sequence, uint8_t result);

/* Moves what fits into the urgent queue. Returns whether that was all. */
bool outbox_send(void);

#endif
