#include "outbox.h"

#define EVENT_ROOM (LINK_QUEUED_HEADER_BYTES + 12u)
#define ACK_ROOM (LINK_QUEUED_HEADER_BYTES + 3u)

static fb_event events[OUTBOX_EVENTS];
static uint32_t made, sent;

static struct {
    uint16_t sequence;
    uint8_t result;
    bool waiting;
} ack;

void outbox_start(void)
{
    made = sent = 0;
}

void outbox_add_event(const fb_event *event)
{
    events[made++ % OUTBOX_EVENTS] = *event;
    outbox_send();
}

uint32_t outbox_events(void)
{
    return made;
}

void outbox_resend(uint32_t first)
{
    if (first < sent) {
        sent = first;
    }
}

void outbox_acknowledge(uint16_t sequence, uint8_t result)
{
    ack.sequence = sequence;
    ack.result = result;
    ack.waiting = true;
}

bool outbox_send(void)
{
    if (made - sent > OUTBOX_EVENTS) {
        sent = made - OUTBOX_EVENTS;
    }
    for (; sent != made && link_room(LINK_URGENT) >= EVENT_ROOM; sent++) {
        const fb_event *event = &events[sent % OUTBOX_EVENTS];

        link_begin(LINK_URGENT, LINK_EVENT);
        link_put(LINK_URGENT, event->time_ms, 4);
        link_put(LINK_URGENT, event->value, 2);
        link_put(LINK_URGENT, event->kind, 1);
        link_put(LINK_URGENT, event->quality, 1);
        link_put(LINK_URGENT, sent, 4);
        link_end(LINK_URGENT);
    }
    if (sent == made && ack.waiting && link_room(LINK_URGENT) >= ACK_ROOM) {
        link_begin(LINK_URGENT, LINK_ACK);
        link_put(LINK_URGENT, ack.sequence, 2);
        link_put(LINK_URGENT, ack.result, 1);
        link_end(LINK_URGENT);
        ack.waiting = false;
    }
    return sent == made && !ack.waiting;
}
