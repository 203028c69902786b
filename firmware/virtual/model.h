/* A virtual board: Unicorn's Cortex-M4, the STM32F405's peripherals at register level, and an
 * ADS1299 on a wearer. Time advances by instructions executed, so every run is the same. It is C
 * because a minute of signal takes millions of register accesses. The package's board.py reads
 * these declarations.
 */
#include <stdbool.h>
#include <stdint.h>

typedef uint64_t picoseconds;

typedef struct {
    /* What it is, and what is wrong with it: to be set at any time. */
    uint8_t id;
    unsigned channels;
    double clock_scale;
    int dout_stuck_at; /* a byte, or -1 */
    bool drdy_cut;
    bool forgets_lead_off;

    /* What its electrodes see, in a loop, from the next conversion on: a code at gain 24 for each
     * lead and instant. */
    const int32_t *codes;
    uint32_t leads, instants;
    picoseconds origin;

    /* The electrodes that are off the skin, a bit per channel. A joined reference is N's bit 0. */
    uint8_t loose_p, loose_n;
    bool loose_bias;
    bool joined_reference;

    /* How far the lead-off currents have driven each input, and the whole body, in volts. */
    double drift_p[8], drift_n[8], drift_body;
    int32_t on_skin[8];

    uint8_t registers[24];
    unsigned resets, writes;
    bool selected, continuous, converting, commanded, standby;
    picoseconds ready_at, reference_at, bias_test_at, edge_at, next_drdy;
    uint8_t opcode, address, frame[27];
    unsigned step, remaining, shifted;
} ads1299_model;

typedef struct {
    /* To be set at any time. */
    unsigned cycles_per_instruction;
    unsigned baud; /* of the UART's other end */
    bool cts_high; /* that end can take no more */
    bool pll_broken;
    picoseconds stalled_until; /* the main loop; interrupts go on */
    ads1299_model adc;

    picoseconds now, asleep;
    uint64_t instructions;
    const char *broken_rule; /* the first */
    unsigned watchdog_resets, clock_mhz;
    bool rts_low;

    uint8_t to_board[4096], from_board[65536]; /* rings */
    uint32_t to_head, to_tail, from_head, from_tail;
} board_model;

extern board_model board;

/* Powers up with this flash image. There is one board at a time. */
void board_power_up(const uint8_t *image, uint32_t image_bytes, uint32_t ram_bytes);

/* False if the processor has crashed. */
bool board_run_until(picoseconds time);

/* The bytes from the start of RAM that nothing has ever written. */
uint32_t board_untouched_ram(void);

/* As RESET or a dip in the supply does. */
void ads1299_model_reset(void);

/* The ADS1299's pins. `end` is the time of the byte's last clock edge. */
void ads1299_model_select(bool selected);
uint8_t ads1299_model_exchange(uint8_t byte, picoseconds end);
