/* What Nordic's nRF51 and nRF52 share: all of board.h but the UART. The board's chip.h gives the
 * pins, the clock and the SPI instance. Addresses and bits are those of Nordic's SVD files. */
#ifndef NRF5_H
#define NRF5_H

#include "chip.h"
#include "cortex_m.h"

enum { IRQ_UART0 = 2, IRQ_GPIOTE = 6, IRQ_TIMER0 = 8 };

/* Starts all but the UART, whose pins it prepares. Returns BOARD_* flags. */
unsigned nrf5_init(void);

/* Clears an event and says whether it was set. */
bool nrf5_take(volatile uint32_t *event);

void nrf5_on_gpiote(void);
void nrf5_on_timer(void);

#endif
