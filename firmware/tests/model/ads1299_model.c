/* An ADS1299 at its SPI pins, after TI's data sheet SBAS499. It shares nothing with the driver. */
#include <string.h>

#include "parts.h"

#define TCLK ((picoseconds)488281)

enum { CONFIG1 = 1, CONFIG2, CONFIG3, LOFF, CH1SET, LOFF_SENSP = 15, LOFF_SENSN, CONFIG4 = 23 };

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
    chip->ready_at = 1000 * MILLISECOND;
    ads1299_model_reset();
}

static picoseconds period(void)
{
    const picoseconds nominal = 62500000u * ((picoseconds)1 << (chip->registers[CONFIG1] & 7));

    return (picoseconds)((double)nominal / chip->clock_scale);
}

static int32_t channel_code(unsigned channel, uint32_t instant)
{
    static const int64_t gains[8] = {1, 2, 4, 6, 8, 12, 24};
    const uint8_t setting = chip->registers[CH1SET + channel];
    const bool on_electrodes = (setting & 0x87) == 0;

    if (channel >= 4 || !on_electrodes || !chip->instants) {
        return 0;
    }
    return (int32_t)(chip->codes[4 * instant + channel] * gains[setting >> 4 & 7] / 24);
}

bool ads1299_model_convert(void)
{
    uint32_t instant = 0, off = 0;

    require(!chip->selected || chip->commanded, "a frame was still being read at the next DRDY");
    if (chip->instants) {
        chip->origin = chip->origin ? chip->origin : chip->next_drdy;
        instant = (uint32_t)((chip->next_drdy - chip->origin) / period() % chip->instants);
        off = chip->registers[CONFIG4] & 2 ? chip->off[instant] : 0;
    }
    for (unsigned word = 0; word <= chip->channels; word++) {
        const uint32_t status = 0xC00000 | (off & 15 & chip->registers[LOFF_SENSP]) << 12 |
                                (off >> 4 & chip->registers[LOFF_SENSN]) << 4;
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
    const uint8_t bias_is_off = address == CONFIG3;

    return address == 0 ? chip->id : exists(address) ? chip->registers[address] | bias_is_off : 0;
}

static void obey(uint8_t opcode, picoseconds end)
{
    chip->commanded = true;
    if (opcode >> 5 == 1 || opcode >> 5 == 2) {
        require(!chip->continuous, "a register command came in RDATAC mode");
        chip->step = !chip->continuous;
        chip->opcode = opcode & 0xE0;
        chip->address = opcode & 0x1F;
    } else if (opcode == 0x06) {
        ads1299_model_reset();
        chip->resets++;
        chip->ready_at = end + 18 * TCLK;
    } else if (opcode == 0x08) {
        require(chip->registers[CONFIG3] & 0x80 && board.now >= chip->reference_at,
                "START came before the reference had settled");
        chip->converting = true;
        chip->next_drdy = end + 4 * period();
    } else {
        require(opcode == 0x10 || opcode == 0x11, "an opcode is not modelled");
        chip->continuous = opcode == 0x10;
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
