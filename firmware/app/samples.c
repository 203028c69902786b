#include "samples.h"

#include "link.h"
#include "outbox.h"

#define SMALLER(a, b) ((a) < (b) ? (a) : (b))

/* A frame that is still being packed cannot leave, so it must not crowd the queue by itself. */
#define PACKED_BYTES SMALLER(LINK_MAX_PAYLOAD_BYTES, LINK_BULK_BYTES / 2 - LINK_QUEUED_HEADER_BYTES)
#define PACKED_INSTANTS (BOARD_FS_HZ / 5u) /* 200 ms, so that a live view keeps moving */
#define PACKED_HEADER_BYTES 5u

#define READING_BITS 24u
#define ESCAPE_ONES 16u
#define MOST_SHIFT 22u
#define FIRST_SCALE 1024u

/* The longest code for each lead, the last bits, and the count. */
#define INSTANT_BYTES ((ESCAPE_ONES + READING_BITS) / 8u * BOARD_LEADS + 2u)

typedef struct {
    int32_t last, slope;
    uint32_t scale; /* four times the recent mean of the coded values; below 2^29 */
} lead_coder;

static struct {
    lead_coder leads[BOARD_LEADS];
    uint32_t bits; /* the lowest `bit_count` are not yet in the frame */
    uint8_t bit_count, bytes, instants;
} packer;

static bool dropping;

void samples_start(void)
{
    link_discard(LINK_BULK);
    packer.instants = 0;
    dropping = false;
}

bool samples_crowded(void)
{
    return link_waiting(LINK_BULK) > LINK_BULK_BYTES / 2;
}

/* After a drop, wait for half of the queue: a few long gaps spoil less than many short ones. */
static bool has_room(unsigned bytes)
{
    dropping = link_room(LINK_BULK) < bytes + OUTBOX_STATUS_ROOM || (dropping && samples_crowded());
    return !dropping;
}

void samples_send(uint32_t first, const int32_t *samples_nv, unsigned instants)
{
    for (unsigned count; instants > 0; instants -= count, first += count) {
        count = SMALLER(instants, LINK_MAX_VALUES / BOARD_LEADS);
        if (!has_room(LINK_QUEUED_HEADER_BYTES + 4u + 4u * count * BOARD_LEADS)) {
            return;
        }
        link_begin(LINK_BULK, LINK_SAMPLES);
        link_put(LINK_BULK, first, 4);
        for (unsigned i = 0; i < count * BOARD_LEADS; i++) {
            link_put(LINK_BULK, (uint32_t)*samples_nv++, 4);
        }
        link_end(LINK_BULK);
    }
}

/* Up to 24 bits, the highest first. */
static void put_bits(uint32_t value, unsigned count)
{
    packer.bits = packer.bits << count | value;
    for (count += packer.bit_count; count >= 8; count -= 8) {
        link_put(LINK_BULK, packer.bits >> (count - 8), 1);
        packer.bytes++;
    }
    packer.bit_count = (uint8_t)count;
}

static uint32_t ones(unsigned count)
{
    return ((uint32_t)1 << count) - 1u;
}

/* A Rice code of the second difference, whose shift follows the size of the last few. */
static void put_reading(lead_coder *lead, int32_t reading)
{
    const int32_t error = reading - lead->last - lead->slope;
    uint32_t value = error < 0 ? 2u * (uint32_t)-error - 1u : 2u * (uint32_t)error;
    unsigned shift = 0;

    while (shift < MOST_SHIFT && lead->scale >> (shift + 3) != 0) {
        shift++;
    }
    if (value >> shift < ESCAPE_ONES) {
        put_bits(ones(value >> shift) << 1, (value >> shift) + 1);
        put_bits(value & ones(shift), shift);
        lead->slope = reading - lead->last;
    } else {
        put_bits(ones(ESCAPE_ONES), ESCAPE_ONES);
        put_bits((uint32_t)reading, READING_BITS);
        value = ESCAPE_ONES << shift;
        lead->slope = 0;
    }
    lead->last = reading;
    lead->scale += value - lead->scale / 4;
}

static void begin_packed(uint32_t first, const int32_t *readings)
{
    link_begin(LINK_BULK, LINK_PACKED);
    link_put(LINK_BULK, first, 4);
    link_put(LINK_BULK, BOARD_LEADS, 1);
    packer.bytes = PACKED_HEADER_BYTES;
    packer.bit_count = 0;
    for (unsigned lead = 0; lead < BOARD_LEADS; lead++) {
        put_bits((uint32_t)readings[lead], READING_BITS);
        packer.leads[lead] = (lead_coder){.last = readings[lead], .scale = FIRST_SCALE};
    }
}

void samples_flush(void)
{
    if (packer.instants > 0) {
        put_bits(0, (8u - packer.bit_count) % 8u);
        link_put(LINK_BULK, packer.instants, 1);
        link_end(LINK_BULK);
        packer.instants = 0;
    }
}

void samples_pack(uint32_t first, const int32_t *readings, unsigned instants)
{
    for (; instants > 0; instants--, first++, readings += BOARD_LEADS) {
        if (!has_room(LINK_QUEUED_HEADER_BYTES + PACKED_HEADER_BYTES + INSTANT_BYTES)) {
            samples_flush();
            return;
        }
        if (packer.instants == 0) {
            begin_packed(first, readings);
        } else {
            for (unsigned lead = 0; lead < BOARD_LEADS; lead++) {
                put_reading(&packer.leads[lead], readings[lead]);
            }
        }
        if (++packer.instants == PACKED_INSTANTS || packer.bytes + INSTANT_BYTES > PACKED_BYTES) {
            samples_flush();
        }
    }
}
