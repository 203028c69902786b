/* nRF51822: its UART, a byte at a time. Addresses and bits are those of Nordic's nrf51.svd. */
#include "board.h"
#include "nrf5.h"

#define UART0_STARTRX REG(0x40002000u)
#define UART0_STARTTX REG(0x40002008u)
#define UART0_RXDRDY REG(0x40002108u)
#define UART0_TXDRDY REG(0x4000211Cu)
#define UART0_INTENSET REG(0x40002304u)
#define UART0_ENABLE REG(0x40002500u)
#define UART0_PSELRTS REG(0x40002508u)
#define UART0_PSELTXD REG(0x4000250Cu)
#define UART0_PSELCTS REG(0x40002510u)
#define UART0_PSELRXD REG(0x40002514u)
#define UART0_RXD REG(0x40002518u)
#define UART0_TXD REG(0x4000251Cu)
#define UART0_BAUDRATE REG(0x40002524u)
#define UART0_CONFIG REG(0x4000256Cu)

/* A fraction of 16 MHz, in the register's top 20 bits. */
#define BAUDRATE ((((BOARD_BAUD + 0ull) << 20) + 8000000u) / 16000000u << 12)

unsigned board_init(void)
{
    const unsigned flags = nrf5_init();

    UART0_PSELTXD = PIN_TX;
    UART0_PSELRXD = PIN_RX;
    if (BOARD_FLOW_CONTROL) {
        UART0_PSELRTS = PIN_RTS;
        UART0_PSELCTS = PIN_CTS;
        UART0_CONFIG = BIT(0); /* HWFC */
    }
    UART0_BAUDRATE = (uint32_t)BAUDRATE;
    UART0_ENABLE = 4;
    UART0_INTENSET = BIT(7) | BIT(2); /* TXDRDY, RXDRDY */
    UART0_STARTTX = 1;
    UART0_STARTRX = 1;
    cortex_m_enable_irq(IRQ_UART0, true);
    return flags;
}

void board_uart_start(void)
{
    cortex_m_raise_irq(IRQ_UART0);
}

static void on_uart(void)
{
    static bool sending;

    while (nrf5_take(&UART0_RXDRDY)) {
        app_on_uart_byte((uint8_t)UART0_RXD);
    }
    if (nrf5_take(&UART0_TXDRDY) || !sending) {
        const int byte = app_next_uart_byte();

        sending = byte >= 0;
        if (sending) {
            UART0_TXD = (uint32_t)byte;
        }
    }
}

CORTEX_M_VECTORS vectors[] = {
    CORTEX_M_FIRST_VECTORS,
    [CORTEX_M_IRQ(IRQ_UART0)] = on_uart,
    [CORTEX_M_IRQ(IRQ_GPIOTE)] = nrf5_on_gpiote,
    [CORTEX_M_IRQ(IRQ_TIMER0)] = nrf5_on_timer,
};
