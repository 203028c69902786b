/* An ADS1299 at its SPI pins, after TI's data sheet SBAS499. It shares nothing with the driver. */
#include <string.h>

#include "parts.h"

#define TCLK ((picoseconds)488281)

enum { CONFIG1 = 1, CONFIG2, CONFIG3, LOFF, CH1SET, LOFF_SENSP = 15, LOFF_SENSN, CONFIG4 = 23 };

enum { WAKEUP = 0x02, STANDBY = 0x04, RESET = 0x06, START = 0x08, RDATAC = 0x10, SDATAC = 0x11 };

/* 6 nA into an input's 4.7 nF, from mid-supply to a rail. The bias wire has 1.5 nF. */
#define VOLTS_PER_SECOND 1.28
#define BIAS_VOLTS_PER_SECOND 4.0
#define RAIL_VOLTS 2.5
#define CODES_PER_VOLT (24 * 8388608 / 4.5)

static ads1299_model *const chip = &board.adc;

void ads1299_model_reset(void)
{
    static const uint8_t defaults[24] = {0, 0x96, 0xC0, 0x60, [20] = 0x0F};

    memcpy(chip->registers, defaults, sizeof defaults);
    memset(&chip->registers[CH1SET], 0x61, chip->channels);
    chip->continuous = true;
    chip->converting = false;
    chip->next_drdy = NEVER;
}

void ads1299_model_power_up(void)
{
    *chip = (ads1299_model){.id = 0x3E, .channels = 8, .clock_scale = 1, .dout_stuck_at = -1};
    chip->joined_reference = true;
    chip->ready_at = 1000 * MILLISECOND;
    ads1299_model_reset();
}

static picoseconds period(void)
{
    const picoseconds nominal = 62500000u * ((picoseconds)1 << (chip->registers[CONFIG1] & 7));

    return (picoseconds)((double)nominal / chip->clock_scale);
}

static double seconds(picoseconds time)
{
    return (double)time / (double)(1000 * MILLISECOND);
}

static double threshold_volts(void)
{
    static const double percent[8] = {95, 92.5, 90, 87.5, 85, 80, 75, 70};

    return (percent[chip->registers[LOFF] >> 5] - 50) / 50 * RAIL_VOLTS;
}

static unsigned count_bits(unsigned mask)
{
    return mask ? (mask & 1) + count_bits(mask >> 1) : 0;
}

static unsigned loose_n_inputs(void)
{
    return !chip->joined_reference ? chip->loose_n : chip->loose_n & 1 ? 0xFF : 0;
}

static void charge(double *volts, bool floating, unsigned currents)
{
    const double next = *volts + currents * VOLTS_PER_SECOND * seconds(period());

    *volts = floating ? EARLIER(next, RAIL_VOLTS) : 0;
}

/* A loose P input rises and a loose N input falls. Without the bias electrode, nothing takes up
 * what the sources give the body beyond what the sinks take, and all inputs rise together. */
static void drift(void)
{
    const unsigned sources = chip->registers[LOFF_SENSP], sinks = chip->registers[LOFF_SENSN];
    const unsigned given = count_bits(sources & ~(unsigned)chip->loose_p);
    const unsigned taken = count_bits(sinks & ~loose_n_inputs());

    for (unsigned i = 0; i < 8; i++) {
        charge(&chip->drift_p[i], chip->loose_p >> i & 1, sources >> i & 1);
        charge(&chip->drift_n[i], loose_n_inputs() >> i & 1,
               chip->joined_reference ? count_bits(sinks) : sinks >> i & 1);
    }
    charge(&chip->drift_body, chip->loose_bias, given > taken);
}

/* The P bits, then the N bits. Those of an input without a current mean nothing: they read 0. */
static uint32_t comparators(void)
{
    uint32_t p = 0, n = 0;

    for (unsigned i = 0; i < 8 && chip->registers[CONFIG4] & 2; i++) {
        p |= (uint32_t)(chip->drift_p[i] + chip->drift_body > threshold_volts()) << i;
        n |= (uint32_t)(chip->drift_n[i] > threshold_volts()) << i;
    }
    return (p & chip->registers[LOFF_SENSP]) << 8 | (n & chip->registers[LOFF_SENSN]);
}

/* With the amplifier off, the test current pulls the pin down unless the body holds it up. */
static bool bias_reads_off(void)
{
    const bool testing = (chip->registers[CONFIG3] & 6) == 2 && chip->registers[CONFIG4] & 2;
    const bool held = !chip->loose_bias && chip->registers[LOFF_SENSP] & ~chip->loose_p;
    const double volts = BIAS_VOLTS_PER_SECOND * seconds(board.now - chip->bias_test_at);

    return testing ? !held && volts > threshold_volts() : true;
}

static int32_t channel_code(unsigned channel, uint32_t instant)
{
    static const double gains[8] = {1, 2, 4, 6, 8, 12, 24};
    const uint8_t setting = chip->registers[CH1SET + channel];
    const bool on_electrodes = (setting & 0x87) == 0;
    const double volts = chip->drift_p[channel] + chip->drift_n[channel];

    if (channel >= chip->leads || !on_electrodes) {
        return 0;
    }
    if (volts == 0) {
        chip->on_skin[channel] = chip->codes[chip->leads * instant + channel];
    }
    const double code =
        (chip->on_skin[channel] + volts * CODES_PER_VOLT) * gains[setting >> 4 & 7] / 24;
    return code > 0x7FFFFF ? 0x7FFFFF : code < -0x800000 ? -0x800000 : (int32_t)code;
}

bool ads1299_model_convert(void)
{
    uint32_t instant = 0;

    require(!chip->selected || chip->commanded, "a frame was still being read at the next DRDY");
    if (chip->instants) {
        chip->origin = chip->origin ? chip->origin : chip->next_drdy;
        instant = (uint32_t)((chip->next_drdy - chip->origin) / period() % chip->instants);
    }
    drift();
    const uint32_t status = 0xC00000 | comparators() << 4;
    for (unsigned word = 0; word <= chip->channels; word++) {
        const uint32_t value = word ? (uint32_t)channel_code(word - 1, instant) : status;
        for (unsigned i = 0; i < 3; i++) {
            chip->frame[3 * word + i] = (uint8_t)(value >> (16 - 8 * i));
        }
    }
    chip->next_drdy += period();
    return !chip->drdy_cut;
}

void ads1299_model_select(bool selected)
{
    if (selected == chip->selected) {
        return;
    }
    if (selected) {
        require(board.now >= chip->edge_at + 2 * TCLK, "CS was high for less than 2 tCLK");
        chip->step = chip->shifted = 0;
        chip->commanded = false;
    } else {
        require(board.now >= chip->edge_at + 4 * TCLK, "CS rose within 4 tCLK of SCLK");
        require(chip->step == 0, "CS rose inside a register command");
        require(chip->commanded || chip->shifted == 3 + 3 * chip->channels,
                "a frame was read with the wrong length");
    }
    chip->selected = selected;
    chip->edge_at = board.now;
}

static bool exists(unsigned address)
{
    return address < CH1SET + chip->channels || (address >= CH1SET + 8 && address < 24);
}

static void write_register(unsigned address, uint8_t value)
{
    /* A mask and its value. */
    static const uint8_t fixed_bits[24][2] = {[CONFIG1] = {0x98, 0x90},
                                              [CONFIG2] = {0xE8, 0xC0},
                                              [CONFIG3] = {0x60, 0x60},
                                              [LOFF] = {0x10, 0x00},
                                              [CONFIG4] = {0xF5, 0x00}};

    chip->writes++;
    require(exists(address) && address != 0, "a register was written that is absent or read-only");
    if (!exists(address)) {
        return;
    }
    require((value & fixed_bits[address][0]) == fixed_bits[address][1], "a reserved bit changed");
    require(address != LOFF || !(value & 0x08), "microamperes went through the wearer");
    require(address != LOFF_SENSN || !chip->joined_reference || count_bits(value) <= 1,
            "more than one current sink drove the joined reference");
    if (address == CONFIG3 && value & ~chip->registers[CONFIG3] & 2) {
        chip->bias_test_at = board.now;
    }
    if (address == CONFIG3 && value & ~chip->registers[CONFIG3] & 0x80) {
        chip->reference_at = board.now + 150 * MILLISECOND;
    }
    if ((address == CONFIG1 && value != chip->registers[CONFIG1]) || chip->forgets_lead_off) {
        chip->registers[LOFF_SENSP] = chip->registers[LOFF_SENSN] = 0;
    }
    chip->registers[address] = value;
}

static uint8_t read_register(unsigned address)
{
    const uint8_t bias_is_off = address == CONFIG3 && bias_reads_off();

    return address == 0 ? chip->id : exists(address) ? chip->registers[address] | bias_is_off : 0;
}

static void obey(uint8_t opcode, picoseconds end)
{
    chip->commanded = true;
    if (opcode == WAKEUP) {
        chip->standby = false;
        chip->ready_at = end + 4 * TCLK;
    } else if (chip->standby) {
        require(false, "a command other than WAKEUP came in standby");
    } else if (opcode == STANDBY) {
        require(!chip->continuous, "STANDBY came in RDATAC mode");
        chip->standby = true;
        chip->next_drdy = NEVER;
    } else if (opcode >> 5 == 1 || opcode >> 5 == 2) {
        require(!chip->continuous, "a register command came in RDATAC mode");
        chip->step = !chip->continuous;
        chip->opcode = opcode & 0xE0;
        chip->address = opcode & 0x1F;
    } else if (opcode == RESET) {
        ads1299_model_reset();
        chip->resets++;
        chip->ready_at = end + 18 * TCLK;
    } else if (opcode == START) {
        require(chip->registers[CONFIG3] & 0x80 && board.now >= chip->reference_at,
                "START came before the reference had settled");
        chip->converting = true;
        chip->next_drdy = end + 4 * period();
    } else {
        require(opcode == RDATAC || opcode == SDATAC, "an opcode is not modelled");
        chip->continuous = opcode == RDATAC;
    }
}

uint8_t ads1299_model_exchange(uint8_t byte, picoseconds end)
{
    uint8_t reply = 0;

    require(chip->selected, "SCLK ran with CS high");
    require(board.now >= chip->ready_at, "a command came too soon after power-up or RESET");
    chip->edge_at = end;
    if (chip->step == 1) {
        chip->remaining = byte + 1u;
        chip->step = 2;
    } else if (chip->step == 2) {
        if (chip->opcode == 0x40) {
            write_register(chip->address++, byte);
        } else {
            reply = read_register(chip->address++);
        }
        chip->step = --chip->remaining ? 2 : 0;
    } else if (byte) {
        obey(byte, end);
    } else if (chip->continuous && chip->shifted++ < 3 + 3 * chip->channels) {
        reply = chip->frame[chip->shifted - 1];
    }
    return chip->dout_stuck_at < 0 ? reply : (uint8_t)chip->dout_stuck_at;
}
