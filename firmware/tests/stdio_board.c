/* A board whose UART is standard input and output, to run the application under sanitizers.
 * It has only what a first port needs. Its clock stands still, so it sends only what requests
 * cause. */
#include <stdio.h>
#include <stdlib.h>

#include "board.h"

unsigned board_init(void)
{
    return 0;
}

uint32_t board_ms(void)
{
    return 0;
}

void board_sleep(const volatile bool *cancel)
{
    while (!*cancel) {
        const int byte = getchar();
        if (byte == EOF) {
            exit(0);
        }
        app_on_uart_byte((uint8_t)byte);
    }
}

void board_uart_send(uint8_t byte)
{
    putchar(byte);
}

uint8_t board_spi_exchange(uint8_t byte)
{
    return byte;
}

void board_delay_us(unsigned us)
{
    (void)us;
}

void board_spi_select(bool selected)
{
    (void)selected;
}

void board_drdy_enable(bool enabled)
{
    (void)enabled;
}

void board_feed_watchdog(void)
{
}
