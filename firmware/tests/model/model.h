/* A board for the tests: Unicorn's Cortex-M4, the STM32F405's peripherals at register level, and
 * an ADS1299. Time advances by instructions executed, so every run is the same. It is C because a
 * minute of signal takes millions of register accesses. emulated_board.py reads these declarations.
 */
#include <stdbool.h>
#include <stdint.h>

typedef uint64_t picoseconds;

typedef struct {
    /* What it is, and what is wrong with it: for the tests to set at any time. */
    uint8_t id;
    unsigned channels;
    double clock_scale;
    int dout_stuck_at; /* a byte, or -1 */
    bool drdy_cut;
    bool forgets_lead_off;

    /* What its electrodes see, in a loop, from the next START on: four codes at gain 24 for each
     * instant, and the electrodes that are off, P in the low four bits and N in the high. */
    const int32_t *codes;
    const uint8_t *off;
    uint32_t instants;
    picoseconds origin;

    uint8_t registers[24];
    unsigned resets, writes;
    bool selected, continuous, converting, commanded;
    picoseconds ready_at, reference_at, edge_at, next_drdy;
    uint8_t opcode, address, frame[27];
    unsigned step, remaining, shifted;
} ads1299_model;

typedef struct {
    /* For the tests to set. */
    unsigned cycles_per_instruction;
    bool pll_broken;
    picoseconds stalled_until; /* the main loop; interrupts go on */
    ads1299_model adc;

    picoseconds now, asleep;
    uint64_t instructions;
    const char *broken_rule; /* the first */
    unsigned watchdog_resets, clock_mhz;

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
