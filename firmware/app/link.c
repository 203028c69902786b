#include "link.h"

#include "board.h"

enum { END = 0xC0, ESC = 0xDB, ESC_END = 0xDC, ESC_ESC = 0xDD };

/* The CRC of any frame that ends in its own CRC. */
#define CRC_RESIDUE 0x2144DF1Cu

static uint16_t sent_frames;
static uint32_t sent_crc;

/* zlib's CRC-32, continued by one byte. */
static uint32_t crc32(uint32_t crc, uint8_t byte)
{
    crc = ~crc ^ byte;
    for (unsigned bit = 0; bit < 8; bit++) {
        crc = (crc >> 1) ^ (0xEDB88320u & (0u - (crc & 1u)));
    }
    return ~crc;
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

void link_begin(uint8_t type)
{
    board_uart_send(END);
    sent_crc = 0;
    link_put(LINK_VERSION, 1);
    link_put(type, 1);
    link_put(sent_frames++, 2);
}

void link_put(uint32_t value, unsigned size)
{
    for (; size > 0; size--, value >>= 8) {
        uint8_t byte = (uint8_t)value;

        sent_crc = crc32(sent_crc, byte);
        if (byte == END || byte == ESC) {
            board_uart_send(ESC);
            byte = byte == END ? ESC_END : ESC_ESC;
        }
        board_uart_send(byte);
    }
}

void link_end(void)
{
    link_put(sent_crc, LINK_CRC_BYTES);
    board_uart_send(END);
}
