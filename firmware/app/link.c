#include "link.h"

#include <stddef.h>

#include "board.h"

enum { END = 0xC0, ESC = 0xDB, ESC_END = 0xDC, ESC_ESC = 0xDD };

/* The CRC of any frame that ends in its own CRC. */
#define CRC_RESIDUE 0x2144DF1Cu

#define URGENT_BYTES 80u /* a status and an ACK, or five events */

/* A frame waits as its payload's length, its type and its payload. The interrupt writes `tail` and
 * clears `skipping`; the main loop writes the rest. */
typedef struct {
    volatile uint8_t *bytes;
    uint16_t size;
    uint16_t end;           /* of the frame that is being made, which starts at `head` */
    volatile uint16_t head; /* the end of the frames that can leave */
    volatile uint16_t tail, skip_to;
    volatile bool skipping;
} frame_ring;

static volatile uint8_t urgent_bytes[URGENT_BYTES], bulk_bytes[LINK_BULK_BYTES];
static frame_ring rings[] = {[LINK_URGENT] = {.bytes = urgent_bytes, .size = URGENT_BYTES},
                             [LINK_BULK] = {.bytes = bulk_bytes, .size = LINK_BULK_BYTES}};

/* The interrupt's. It numbers the frames as they leave, so a gap always means a loss on the way. */
static struct {
    frame_ring *ring; /* NULL between frames */
    uint32_t header, crc;
    uint16_t frames;
    uint8_t at, crc_at;
    uint8_t after_escape;
} sending;

/* zlib's CRC-32, continued by one byte, four bits at a time. */
static uint32_t crc32(uint32_t crc, uint8_t byte)
{
    static const uint32_t table[16] = {0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC,
                                       0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
                                       0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
                                       0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};

    crc = ~crc ^ byte;
    crc = crc >> 4 ^ table[crc & 15u];
    return ~(crc >> 4 ^ table[crc & 15u]);
}

static void close_frame(link_receiver *rx)
{
    const bool broken = rx->spoiled || rx->escaped;

    if (!broken && rx->count >= LINK_HEADER_BYTES + LINK_CRC_BYTES && rx->crc == CRC_RESIDUE) {
        rx->length = rx->count;
        rx->ready = true;
    } else if (broken || rx->count > 0) {
        rx->dropped++;
    }
    rx->escaped = rx->spoiled = false;
    rx->count = 0;
    rx->crc = 0;
}

void link_receive(link_receiver *rx, uint8_t byte)
{
    if (byte == END) {
        close_frame(rx);
    } else if (byte == ESC && !rx->escaped) {
        rx->escaped = true;
    } else {
        if (rx->escaped) {
            rx->spoiled = rx->spoiled || (byte != ESC_END && byte != ESC_ESC);
            rx->escaped = false;
            byte = byte == ESC_END ? END : ESC;
        }
        rx->spoiled = rx->spoiled || rx->ready || rx->count == LINK_MAX_FRAME_BYTES;
        if (!rx->spoiled) {
            rx->bytes[rx->count++] = byte;
            rx->crc = crc32(rx->crc, byte);
        }
    }
}

uint32_t link_field(const link_receiver *rx, unsigned offset, unsigned size)
{
    uint32_t value = 0;

    while (size-- > 0) {
        value = value << 8 | rx->bytes[offset + size];
    }
    return value;
}

static uint16_t next_place(const frame_ring *ring, unsigned place)
{
    return (uint16_t)(place + 1 == ring->size ? 0 : place + 1);
}

static unsigned distance(const frame_ring *ring, unsigned from, unsigned to)
{
    return to >= from ? to - from : to + ring->size - from;
}

unsigned link_waiting(link_queue queue)
{
    return distance(&rings[queue], rings[queue].tail, rings[queue].end);
}

unsigned link_room(link_queue queue)
{
    return rings[queue].size - 1u - link_waiting(queue);
}

void link_begin(link_queue queue, uint8_t type)
{
    link_put(queue, 0, 1); /* the length is known at the end */
    link_put(queue, type, 1);
}

void link_put(link_queue queue, uint32_t value, unsigned size)
{
    frame_ring *ring = &rings[queue];

    for (; size > 0; size--, value >>= 8) {
        ring->bytes[ring->end] = (uint8_t)value;
        ring->end = next_place(ring, ring->end);
    }
}

void link_end(link_queue queue)
{
    frame_ring *ring = &rings[queue];

    ring->bytes[ring->head] =
        (uint8_t)(distance(ring, ring->head, ring->end) - LINK_QUEUED_HEADER_BYTES);
    ring->head = ring->end;
    board_uart_start();
}

void link_discard(link_queue queue)
{
    frame_ring *ring = &rings[queue];

    ring->skip_to = ring->end = ring->head;
    ring->skipping = true;
}

static uint8_t pop(frame_ring *ring)
{
    const uint8_t byte = ring->bytes[ring->tail];

    ring->tail = next_place(ring, ring->tail);
    return byte;
}

static bool open_frame(frame_ring *ring)
{
    if (ring->skipping) {
        ring->tail = ring->skip_to;
        ring->skipping = false;
    }
    if (ring->tail == ring->head) {
        return false;
    }
    sending.ring = ring;
    sending.at = 0;
    sending.crc = 0;
    sending.crc_at = (uint8_t)(LINK_HEADER_BYTES + pop(ring));
    sending.header = LINK_VERSION | (uint32_t)pop(ring) << 8 | (uint32_t)sending.frames++ << 16;
    return true;
}

static uint8_t next_of_frame(void)
{
    const unsigned at = sending.at++;

    if (at >= sending.crc_at) {
        return (uint8_t)(sending.crc >> 8 * (at - sending.crc_at));
    }
    const uint8_t byte =
        at < LINK_HEADER_BYTES ? (uint8_t)(sending.header >> 8 * at) : pop(sending.ring);
    sending.crc = crc32(sending.crc, byte);
    return byte;
}

int app_next_uart_byte(void)
{
    uint8_t byte = sending.after_escape;

    if (byte != 0) {
        sending.after_escape = 0;
        return byte;
    }
    if (sending.ring == NULL) {
        return open_frame(&rings[LINK_URGENT]) || open_frame(&rings[LINK_BULK]) ? END : -1;
    }
    if (sending.at == sending.crc_at + LINK_CRC_BYTES) {
        sending.ring = NULL;
        return END;
    }
    byte = next_of_frame();
    if (byte == END || byte == ESC) {
        sending.after_escape = byte == END ? ESC_END : ESC_ESC;
        return ESC;
    }
    return byte;
}

/* For a board that has only board_uart_send. */
__attribute__((weak)) void board_uart_start(void)
{
    for (int byte; (byte = app_next_uart_byte()) >= 0;) {
        board_uart_send((uint8_t)byte);
    }
}
