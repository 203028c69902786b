/* All that the application needs from a board. docs/firmware.md says how to add one.
 *
 * The Makefile passes its variables on as BOARD_LEADS, BOARD_FS_HZ, BOARD_PUSH_MS, BOARD_RAM_KIB,
 * BOARD_BAUD, BOARD_FLOW_CONTROL and BOARD_JOINED_REFERENCE. No function here may wait without a
 * bound.
 */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

#define BOARD_TICK_MS 10u

/* These travel in the link's status. */
enum {
    BOARD_WATCHDOG_RESET = 1, /* the last reset came from the watchdog */
    BOARD_CLOCK_FALLBACK = 2  /* the intended clock did not start */
};

/* Starts the clocks, a watchdog of about 2 s, the tick, the UART (8N1) and SPI (mode 1, at most
 * 4 MHz), with the chip deselected and DRDY masked. Returns BOARD_* flags. */
unsigned board_init(void);

/* Time since reset. An interrupt advances it at least every BOARD_TICK_MS. */
uint32_t board_ms(void);

/* Spins for at least this long. */
void board_delay_us(unsigned us);

/* Sleeps until the next interrupt, unless one has already set `*cancel`. */
void board_sleep(const volatile bool *cancel);

void board_feed_watchdog(void);

/* A board defines one of these two. The first says that there is something to send: the UART's
 * interrupt then sends what app_next_uart_byte gives, as fast as the line and CTS allow. The second
 * waits until it has sent one byte, which is enough for a first port on a wire. */
void board_uart_start(void);
void board_uart_send(uint8_t byte);

void board_spi_select(bool selected);
uint8_t board_spi_exchange(uint8_t byte);

/* Enabling forgets earlier edges. No call to app_on_drdy follows disabling. */
void board_drdy_enable(bool enabled);

/* The board calls these from interrupts. The UART and the tick must preempt app_on_drdy, which
 * reads a whole SPI frame. */
void app_on_uart_byte(uint8_t byte);
int app_next_uart_byte(void); /* negative when there is none */
void app_on_drdy(void);

#endif
