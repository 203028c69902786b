/* The link's frames: SLIP around a header, a payload and a CRC-32. docs/link.md is the spec. */
#ifndef LINK_H
#define LINK_H

#include <stdbool.h>
#include <stdint.h>

#define LINK_VERSION 1u
#define LINK_MAX_VALUES 60u
#define LINK_HEADER_BYTES 4u
#define LINK_CRC_BYTES 4u
#define LINK_MAX_PAYLOAD_BYTES (4u + 4u * LINK_MAX_VALUES)
#define LINK_MAX_FRAME_BYTES (LINK_HEADER_BYTES + LINK_MAX_PAYLOAD_BYTES + LINK_CRC_BYTES)

enum {
    LINK_START = 0x01,
    LINK_STOP = 0x02,
    LINK_REPLAY = 0x03,
    LINK_RELEASE = 0x04,
    LINK_RESEND = 0x05,
    LINK_ACK = 0x81,
    LINK_STATUS = 0x82,
    LINK_EVENT = 0x83,
    LINK_SAMPLES = 0x84,
    LINK_PACKED = 0x85
};

/* Starts as zeros. An interrupt fills it; once `ready` is set, `bytes` and `length` hold a sound
 * frame and stay put until the reader clears `ready`. A frame that arrives meanwhile is dropped. */
typedef struct {
    volatile uint8_t bytes[LINK_MAX_FRAME_BYTES];
    volatile uint16_t length;
    volatile uint16_t dropped; /* frames; wraps */
    volatile bool ready;
    bool escaped;
    bool spoiled;
    uint16_t count;
    uint32_t crc;
} link_receiver;

void link_receive(link_receiver *rx, uint8_t byte);

/* The little-endian field of `size` bytes at `offset` in the ready frame. */
uint32_t link_field(const link_receiver *rx, unsigned offset, unsigned size);

/* Frames wait in two queues, which the main loop fills and the UART's interrupt empties. A frame
 * from the bulk queue begins only when the urgent one is empty. */
typedef enum { LINK_URGENT, LINK_BULK } link_queue;

/* A waiting frame takes its payload's bytes, and this many more. */
#define LINK_QUEUED_HEADER_BYTES 2u

/* Over 3 s of four packed leads at 500 Hz where RAM allows, or else two blocks of plain ones. */
#define LINK_BULK_BYTES (BOARD_RAM_KIB >= 64 ? 12288u : BOARD_LEADS > 4 ? 832u : 448u)

/* The bytes that are free, and those that are not. A frame that is not ended counts as waiting. */
unsigned link_room(link_queue queue);
unsigned link_waiting(link_queue queue);

/* The caller sees to it that there is room. A frame can leave once it is ended. */
void link_begin(link_queue queue, uint8_t type);
void link_put(link_queue queue, uint32_t value, unsigned size);
void link_end(link_queue queue);

/* Drops every frame that has not begun to leave. */
void link_discard(link_queue queue);

#endif
