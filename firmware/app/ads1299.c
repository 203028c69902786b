/* Opcodes, registers and times are from TI's data sheet, SBAS499. tCLK is 488 ns. */
#include "ads1299.h"

#include "board.h"
#include "fetalbeat.h"

enum { RESET = 0x06, START = 0x08, RDATAC = 0x10, SDATAC = 0x11, RREG = 0x20, WREG = 0x40 };

enum {
    ID = 0x00,
    CONFIG1 = 0x01,
    CONFIG2 = 0x02,
    CONFIG3 = 0x03,
    LOFF = 0x04,
    CH1SET = 0x05,
    BIAS_SENSP = 0x0D,
    BIAS_SENSN = 0x0E,
    LOFF_SENSP = 0x0F,
    LOFF_SENSN = 0x10,
    MISC1 = 0x15,
    CONFIG4 = 0x17
};

#define LEAD_MASK ((1u << ADS1299_LEADS) - 1u)
#define REFERENCE_AND_BIAS_ON 0xECu
#define BIAS_STATUS 0x01u /* read-only, in CONFIG3 */
#define GAIN_24_ELECTRODES 0x60u
#define OFF_AND_SHORTED 0x81u

#define FULL_SCALE_NV 187500000
#define RAIL_MARGIN 0x10000u /* 0.8 %: the amplifier may saturate just short of the last code */

static const uint8_t settings[][2] = {
    {CONFIG2, 0xC0}, /* no test signal */
    {CONFIG3, REFERENCE_AND_BIAS_ON},
    {LOFF, 0x00}, /* 6 nA DC, the least; thresholds at 5 and 95 % */
    {BIAS_SENSP, LEAD_MASK},
    {BIAS_SENSN, LEAD_MASK},
    {LOFF_SENSP, LEAD_MASK},
    {LOFF_SENSN, LEAD_MASK},
    {MISC1, 0x00},  /* each lead has its own N input */
    {CONFIG4, 0x02} /* lead-off comparators on */
};

static void deselect(void)
{
    board_delay_us(2); /* 4 tCLK */
    board_spi_select(false);
    board_delay_us(2);
}

static void command(uint8_t opcode)
{
    board_spi_select(true);
    board_spi_exchange(opcode);
    deselect();
}

static uint8_t access(unsigned opcode, unsigned address, unsigned value)
{
    board_spi_select(true);
    board_spi_exchange((uint8_t)(opcode | address));
    board_spi_exchange(0); /* one register */
    const uint8_t reply = board_spi_exchange((uint8_t)value);
    deselect();
    return reply;
}

static bool set_or_check(unsigned opcode, unsigned address, unsigned value)
{
    const unsigned reply = access(opcode, address, opcode == WREG ? value : 0);
    const unsigned ignored = address == CONFIG3 ? BIAS_STATUS : 0;

    return opcode == WREG || (reply & ~ignored) == value;
}

/* Writes (WREG) or checks (RREG) them all. The rate goes first: changing it can clear lead-off. */
static bool every_register(unsigned opcode, unsigned channels, unsigned fs_hz)
{
    bool ok = set_or_check(opcode, CONFIG1, fs_hz == 250 ? 0x96 : fs_hz == 500 ? 0x95 : 0x94);

    for (unsigned i = 0; ok && i < channels; i++) {
        const unsigned value = i < ADS1299_LEADS ? GAIN_24_ELECTRODES : OFF_AND_SHORTED;
        ok = set_or_check(opcode, CH1SET + i, value);
    }
    for (unsigned i = 0; ok && i < sizeof settings / sizeof *settings; i++) {
        ok = set_or_check(opcode, settings[i][0], settings[i][1]);
    }
    return ok;
}

unsigned ads1299_channels(uint8_t id)
{
    const unsigned part = id & 0x1Fu;

    return part >= 0x1C && part <= 0x1E ? 4 + 2 * (part - 0x1C) : 0;
}

void ads1299_stop(void)
{
    command(SDATAC);
    command(RESET);
    board_delay_us(10); /* 18 tCLK */
}

uint8_t ads1299_reset(void)
{
    ads1299_stop();
    command(SDATAC); /* a reset returns to RDATAC, where registers cannot be reached */
    const uint8_t id = access(RREG, ID, 0);
    if (ads1299_channels(id) > 0) {
        access(WREG, CONFIG3, REFERENCE_AND_BIAS_ON);
    }
    return id;
}

bool ads1299_start(unsigned channels, unsigned fs_hz)
{
    if (!every_register(WREG, channels, fs_hz) || !every_register(RREG, channels, fs_hz)) {
        return false;
    }
    command(START);
    command(RDATAC);
    return true;
}

void ads1299_read(unsigned channels, ads1299_frame *frame)
{
    uint32_t status = 0; /* 1100, 8 P bits, 8 N bits, 4 GPIO */

    board_spi_select(true);
    for (unsigned i = 0; i < 3; i++) {
        status = status << 8 | board_spi_exchange(0);
    }
    for (unsigned channel = 0; channel < channels; channel++) {
        for (unsigned i = 0; i < 3; i++) {
            const uint8_t byte = board_spi_exchange(0);
            if (channel < ADS1299_LEADS) {
                frame->codes[channel][i] = byte;
            }
        }
    }
    deselect();
    frame->off = (uint8_t)((status >> 12 | status >> 4) & LEAD_MASK);
    if (status >> 20 != 0xC) {
        frame->off = ADS1299_BAD_FRAME;
    }
}

int32_t ads1299_nanovolts(const uint8_t code[3])
{
    /* Counted from the negative rail, so that nothing is signed. */
    const uint32_t count = (code[0] ^ 0x80u) << 16 | (uint32_t)code[1] << 8 | code[2];

    if (count <= RAIL_MARGIN || count >= 0x1000000u - RAIL_MARGIN) {
        return FB_MISSING;
    }
    /* 4.5 V / 24 / 2^23 is exactly 5859375 / 2^18 nV. */
    return (int32_t)(((uint64_t)count * 5859375u + 0x20000u) >> 18) - FULL_SCALE_NV;
}
