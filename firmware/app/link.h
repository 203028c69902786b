/* The link's frames: SLIP around a header, a payload and a CRC-32. docs/link.md is the spec. */
#ifndef LINK_H
#define LINK_H

#include <stdbool.h>
#include <stdint.h>

#define LINK_VERSION 1u
#define LINK_MAX_VALUES 60u
#define LINK_HEADER_BYTES 4u
#define LINK_CRC_BYTES 4u
#define LINK_MAX_FRAME_BYTES (LINK_HEADER_BYTES + 4u + 4u * LINK_MAX_VALUES + LINK_CRC_BYTES)

enum {
    LINK_START = 0x01,
    LINK_STOP = 0x02,
    LINK_REPLAY = 0x03,
    LINK_RELEASE = 0x04,
    LINK_ACK = 0x81,
    LINK_STATUS = 0x82,
    LINK_EVENT = 0x83,
    LINK_SAMPLES = 0x84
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

/* A frame goes to the UART as it is made, so sending needs no buffer. Not for interrupts. */
void link_begin(uint8_t type);
void link_put(uint32_t value, unsigned size);
void link_end(void);

#endif
