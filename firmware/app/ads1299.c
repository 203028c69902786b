/* Opcodes, registers and times are from TI's data sheet, SBAS499. tCLK is 488 ns. */
#include "ads1299.h"

#include "board.h"
#include "fetalbeat.h"

enum {
    WAKEUP = 0x02,
    STANDBY = 0x04,
    RESET = 0x06,
    START = 0x08,
    RDATAC = 0x10,
    SDATAC = 0x11,
    RREG = 0x20,
    WREG = 0x40
};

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

#define LEAD_MASK ((1u << BOARD_LEADS) - 1u)
#define REFERENCE_AND_BIAS_ON 0xECu
#define REFERENCE_AND_BIAS_TEST_ON 0xEAu
#define COMPARATORS_ON 0x02u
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
    {LOFF_SENSN, BOARD_JOINED_REFERENCE ? 1u : LEAD_MASK}, /* one sink for each electrode */
    {MISC1, 0x00},                                         /* each lead has its own N input */
    {CONFIG4, COMPARATORS_ON}};

/* The bias pin sinks 6 nA. It stays above its threshold only if the body joins it to a source. */
static const uint8_t bias_test[][2] = {{CONFIG3, REFERENCE_AND_BIAS_TEST_ON},
                                       {LOFF, 0xE0}, /* 6 nA DC; thresholds at 30 and 70 % */
                                       {LOFF_SENSP, LEAD_MASK},
                                       {CONFIG4, COMPARATORS_ON}};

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
static bool every_register(unsigned opcode, unsigned channels)
{
    const unsigned rate = BOARD_FS_HZ == 250 ? 0x96 : BOARD_FS_HZ == 500 ? 0x95 : 0x94;
    bool ok = set_or_check(opcode, CONFIG1, rate);

    for (unsigned i = 0; ok && i < channels; i++) {
        const unsigned value = i < BOARD_LEADS ? GAIN_24_ELECTRODES : OFF_AND_SHORTED;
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

static void reset(void)
{
    command(WAKEUP); /* the processor may have restarted with the chip in standby */
    command(SDATAC);
    command(RESET);
    board_delay_us(10); /* 18 tCLK */
    command(SDATAC);    /* a reset returns to RDATAC, where registers cannot be reached */
}

void ads1299_standby(void)
{
    reset();
    command(STANDBY);
}

uint8_t ads1299_wake(void)
{
    reset();
    const uint8_t id = access(RREG, ID, 0);
    if (ads1299_channels(id) >= BOARD_LEADS) {
        for (unsigned i = 0; i < sizeof bias_test / sizeof *bias_test; i++) {
            access(WREG, bias_test[i][0], bias_test[i][1]);
        }
    }
    return id;
}

bool ads1299_bias_is_off(void)
{
    return access(RREG, CONFIG3, 0) == (REFERENCE_AND_BIAS_TEST_ON | BIAS_STATUS);
}

bool ads1299_start(unsigned channels)
{
    if (!every_register(WREG, channels) || !every_register(RREG, channels)) {
        return false;
    }
    command(START);
    command(RDATAC);
    return true;
}

static uint32_t read_word(void)
{
    uint32_t word = 0;

    for (unsigned i = 0; i < 3; i++) {
        word = word << 8 | board_spi_exchange(0);
    }
    return word;
}

/* The status word is 1100, 8 lead-off bits of the P inputs, 8 of the N inputs, and 4 GPIO. */
static uint32_t interpret(uint32_t status, unsigned lead, uint32_t code)
{
    const uint32_t p_off = status >> (12 + lead) & 1u;
    const uint32_t n_off = status >> (4 + (BOARD_JOINED_REFERENCE ? 0 : lead)) & 1u;
    const uint32_t count = code ^ 0x800000u;

    if (status >> 20 != 0xC) {
        return ADS1299_BAD_FRAME;
    }
    if (p_off || n_off) {
        return p_off * ADS1299_P_OFF | n_off * ADS1299_N_OFF;
    }
    return count <= RAIL_MARGIN || count >= 0x1000000u - RAIL_MARGIN ? ADS1299_RAILED : count;
}

void ads1299_read(unsigned channels, ads1299_frame *frame)
{
    board_spi_select(true);
    const uint32_t status = read_word();
    for (unsigned channel = 0; channel < channels; channel++) {
        const uint32_t code = read_word();

        if (channel < BOARD_LEADS) {
            const uint32_t reading = interpret(status, channel, code);
            for (unsigned i = 0; i < 3; i++) {
                frame->readings[channel][i] = (uint8_t)(reading >> 8 * i);
            }
        }
    }
    deselect();
}

int32_t ads1299_reading(const ads1299_frame *frame, unsigned lead)
{
    const uint8_t *bytes = frame->readings[lead];

    return (int32_t)((uint32_t)bytes[2] << 16 | (uint32_t)bytes[1] << 8 | bytes[0]);
}

int32_t ads1299_nanovolts(int32_t reading)
{
    if (reading <= ADS1299_LAST_MARK) {
        return FB_MISSING;
    }
    /* 4.5 V / 24 / 2^23 is exactly 5859375 / 2^18 nV. */
    return (int32_t)(((uint64_t)reading * 5859375u + 0x20000u) >> 18) - FULL_SCALE_NV;
}
