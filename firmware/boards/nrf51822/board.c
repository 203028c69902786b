/* nRF51822. Addresses and bits are those of Nordic's nrf51.svd. */
#include "board.h"
#include "cortex_m.h"

#define CLOCK_HFCLKSTART REG(0x40000000u)
#define CLOCK_HFCLKSTARTED REG(0x40000100u)
#define POWER_RESETREAS REG(0x40000400u)
#define UART_STARTRX REG(0x40002000u)
#define UART_STARTTX REG(0x40002008u)
#define UART_RXDRDY REG(0x40002108u)
#define UART_TXDRDY REG(0x4000211Cu)
#define UART_INTENSET REG(0x40002304u)
#define UART_ENABLE REG(0x40002500u)
#define UART_PSELTXD REG(0x4000250Cu)
#define UART_PSELRXD REG(0x40002514u)
#define UART_RXD REG(0x40002518u)
#define UART_TXD REG(0x4000251Cu)
#define UART_BAUDRATE REG(0x40002524u)
#define SPI1_READY REG(0x40004108u)
#define SPI1_ENABLE REG(0x40004500u)
#define SPI1_PSELSCK REG(0x40004508u)
#define SPI1_PSELMOSI REG(0x4000450Cu)
#define SPI1_PSELMISO REG(0x40004510u)
#define SPI1_RXD REG(0x40004518u)
#define SPI1_TXD REG(0x4000451Cu)
#define SPI1_FREQUENCY REG(0x40004524u)
#define SPI1_CONFIG REG(0x40004554u)
#define GPIOTE_IN0 REG(0x40006100u)
#define GPIOTE_INTENSET REG(0x40006304u)
#define GPIOTE_INTENCLR REG(0x40006308u)
#define GPIOTE_CONFIG0 REG(0x40006510u)
#define TIMER0_START REG(0x40008000u)
#define TIMER0_COMPARE0 REG(0x40008140u)
#define TIMER0_SHORTS REG(0x40008200u)
#define TIMER0_INTENSET REG(0x40008304u)
#define TIMER0_PRESCALER REG(0x40008510u)
#define TIMER0_CC0 REG(0x40008540u)
#define WDT_START REG(0x40010000u)
#define WDT_CRV REG(0x40010504u)
#define WDT_RR0 REG(0x40010600u)
#define GPIO_OUTSET REG(0x50000508u)
#define GPIO_OUTCLR REG(0x5000050Cu)
#define GPIO_PIN_CNF(pin) REG(0x50000700u + 4u * (pin))

enum { IRQ_UART = 2, IRQ_GPIOTE = 6, IRQ_TIMER0 = 8 };
enum { PIN_TX = 24, PIN_RX = 25, PIN_DRDY = 18, PIN_CS = 16, PIN_MOSI = 21, PIN_MISO, PIN_SCK };
enum { OUTPUT = 1, PULL_DOWN = 1 << 2, PULL_UP = 3 << 2 };

#define CLOCK_MHZ 16u

static volatile uint32_t now_ms;

unsigned board_init(void)
{
    unsigned flags = (POWER_RESETREAS & BIT(1)) ? BOARD_WATCHDOG_RESET : 0;

    POWER_RESETREAS = BIT(1);
    WDT_CRV = 2u * 32768u;
    WDT_START = 1;
    CLOCK_HFCLKSTART = 1; /* the crystal: the RC oscillator is too rough for a UART */
    if (!cortex_m_await(&CLOCK_HFCLKSTARTED, 1, 1)) {
        flags |= BOARD_CLOCK_FALLBACK;
    }

    GPIO_OUTSET = BIT(PIN_CS) | BIT(PIN_TX);
    GPIO_PIN_CNF(PIN_CS) = OUTPUT;
    GPIO_PIN_CNF(PIN_SCK) = OUTPUT;
    GPIO_PIN_CNF(PIN_MOSI) = OUTPUT;
    GPIO_PIN_CNF(PIN_MISO) = PULL_DOWN;
    SPI1_PSELSCK = PIN_SCK;
    SPI1_PSELMOSI = PIN_MOSI;
    SPI1_PSELMISO = PIN_MISO;
    SPI1_FREQUENCY = 0x20000000u; /* 2 MHz */
    SPI1_CONFIG = BIT(1);         /* mode 1, MSB first */
    SPI1_ENABLE = 1;

    GPIO_PIN_CNF(PIN_DRDY) = PULL_UP;
    GPIOTE_CONFIG0 = 2u << 16 | PIN_DRDY << 8 | 1u; /* an event on the falling edge */
    cortex_m_enable_irq(IRQ_GPIOTE, false);

    GPIO_PIN_CNF(PIN_TX) = OUTPUT;
    GPIO_PIN_CNF(PIN_RX) = PULL_UP;
    UART_PSELTXD = PIN_TX;
    UART_PSELRXD = PIN_RX;
    UART_BAUDRATE = 0x075F7000u; /* 460800 */
    UART_ENABLE = 4;
    UART_INTENSET = BIT(2); /* RXDRDY */
    UART_STARTTX = 1;
    UART_STARTRX = 1;
    cortex_m_enable_irq(IRQ_UART, true);

    TIMER0_PRESCALER = 4; /* 1 MHz */
    TIMER0_CC0 = 1000u * BOARD_TICK_MS;
    TIMER0_SHORTS = BIT(0); /* clear on the match */
    TIMER0_INTENSET = BIT(16);
    TIMER0_START = 1;
    cortex_m_enable_irq(IRQ_TIMER0, true);
    return flags;
}

uint32_t board_ms(void)
{
    return now_ms;
}

void board_delay_us(unsigned us)
{
    cortex_m_spin(us * CLOCK_MHZ);
}

void board_feed_watchdog(void)
{
    WDT_RR0 = 0x6E524635u;
}

void board_uart_send(uint8_t byte)
{
    UART_TXDRDY = 0;
    UART_TXD = byte;
    cortex_m_await(&UART_TXDRDY, 1, 1);
}

void board_spi_select(bool selected)
{
    if (selected) {
        GPIO_OUTCLR = BIT(PIN_CS);
    } else {
        GPIO_OUTSET = BIT(PIN_CS);
    }
}

uint8_t board_spi_exchange(uint8_t byte)
{
    SPI1_READY = 0;
    SPI1_TXD = byte;
    cortex_m_await(&SPI1_READY, 1, 1);
    return (uint8_t)SPI1_RXD;
}

void board_drdy_enable(bool enabled)
{
    GPIOTE_IN0 = 0;
    if (enabled) {
        GPIOTE_INTENSET = BIT(0);
    } else {
        GPIOTE_INTENCLR = BIT(0);
    }
    cortex_m_settle(&GPIOTE_INTENSET);
}

/* Clears an event and says whether it was set. */
static bool take(volatile uint32_t *event)
{
    if (!*event) {
        return false;
    }
    *event = 0;
    return true;
}

static void on_timer(void)
{
    if (take(&TIMER0_COMPARE0)) {
        now_ms += BOARD_TICK_MS;
    }
}

static void on_gpiote(void)
{
    if (take(&GPIOTE_IN0)) {
        app_on_drdy();
    }
}

static void on_uart(void)
{
    while (take(&UART_RXDRDY)) {
        app_on_uart_byte((uint8_t)UART_RXD);
    }
}

CORTEX_M_VECTORS vectors[] = {
    CORTEX_M_FIRST_VECTORS,
    [CORTEX_M_IRQ(IRQ_UART)] = on_uart,
    [CORTEX_M_IRQ(IRQ_GPIOTE)] = on_gpiote,
    [CORTEX_M_IRQ(IRQ_TIMER0)] = on_timer,
};
