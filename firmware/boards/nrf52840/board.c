/* nRF52840: its UART, by DMA. Addresses and bits are those of Nordic's nrf52840.svd. */
#include "board.h"
#include "nrf5.h"

#define UARTE0_STARTRX REG(0x40002000u)
#define UARTE0_STARTTX REG(0x40002008u)
#define UARTE0_ENDRX REG(0x40002110u)
#define UARTE0_ENDTX REG(0x40002120u)
#define UARTE0_INTENSET REG(0x40002304u)
#define UARTE0_ENABLE REG(0x40002500u)
#define UARTE0_PSELRTS REG(0x40002508u)
#define UARTE0_PSELTXD REG(0x4000250Cu)
#define UARTE0_PSELCTS REG(0x40002510u)
#define UARTE0_PSELRXD REG(0x40002514u)
#define UARTE0_BAUDRATE REG(0x40002524u)
#define UARTE0_RXD_PTR REG(0x40002534u)
#define UARTE0_RXD_MAXCNT REG(0x40002538u)
#define UARTE0_TXD_PTR REG(0x40002544u)
#define UARTE0_TXD_MAXCNT REG(0x40002548u)
#define UARTE0_CONFIG REG(0x4000256Cu)
#define NVMC_ICACHECNF REG(0x4001E540u)

/* clang-format off */
#define BAUDRATE                                                                                   \
    (BOARD_BAUD == 9600     ? 0x00275000u : BOARD_BAUD == 19200  ? 0x004EA000u                     \
     : BOARD_BAUD == 38400  ? 0x009D0000u : BOARD_BAUD == 57600  ? 0x00EB0000u                     \
     : BOARD_BAUD == 115200 ? 0x01D60000u : BOARD_BAUD == 230400 ? 0x03B00000u                     \
     : BOARD_BAUD == 460800 ? 0x07400000u : 0x0F000000u)
/* clang-format on */

/* Bytes come in one at a time, and the next four wait in the UART's FIFO. So the outgoing buffer is
 * small enough to be filled in less time than those take. */
static volatile uint8_t incoming, outgoing[16];

unsigned board_init(void)
{
    const unsigned flags = nrf5_init();

    NVMC_ICACHECNF = BIT(0);
    UARTE0_PSELTXD = PIN_TX;
    UARTE0_PSELRXD = PIN_RX;
    if (BOARD_FLOW_CONTROL) {
        UARTE0_PSELRTS = PIN_RTS;
        UARTE0_PSELCTS = PIN_CTS;
        UARTE0_CONFIG = BIT(0); /* HWFC */
    }
    UARTE0_BAUDRATE = BAUDRATE;
    UARTE0_ENABLE = 8;
    UARTE0_RXD_PTR = (uintptr_t)&incoming;
    UARTE0_RXD_MAXCNT = 1;
    UARTE0_TXD_PTR = (uintptr_t)outgoing;
    UARTE0_INTENSET = BIT(8) | BIT(4); /* ENDTX, ENDRX */
    UARTE0_STARTRX = 1;
    cortex_m_enable_irq(IRQ_UART0, true);
    return flags;
}

void board_uart_start(void)
{
    cortex_m_raise_irq(IRQ_UART0);
}

/* Returns whether there was anything to send. */
static bool transmit(void)
{
    unsigned count = 0;

    for (int byte; count < sizeof outgoing && (byte = app_next_uart_byte()) >= 0; count++) {
        outgoing[count] = (uint8_t)byte;
    }
    if (count > 0) {
        UARTE0_TXD_MAXCNT = count;
        UARTE0_STARTTX = 1;
    }
    return count > 0;
}

static void on_uart(void)
{
    static bool sending;

    while (nrf5_take(&UARTE0_ENDRX)) {
        const uint8_t byte = incoming;

        UARTE0_STARTRX = 1;
        app_on_uart_byte(byte);
    }
    if (nrf5_take(&UARTE0_ENDTX) || !sending) {
        sending = transmit();
    }
}

CORTEX_M_VECTORS vectors[] = {
    CORTEX_M_FIRST_VECTORS,
    [CORTEX_M_IRQ(IRQ_UART0)] = on_uart,
    [CORTEX_M_IRQ(IRQ_GPIOTE)] = nrf5_on_gpiote,
    [CORTEX_M_IRQ(IRQ_TIMER0)] = nrf5_on_timer,
};
