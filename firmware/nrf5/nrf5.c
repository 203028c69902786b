#include "nrf5.h"

#include "board.h"

#define CLOCK_HFCLKSTART REG(0x40000000u)
#define CLOCK_HFCLKSTARTED REG(0x40000100u)
#define POWER_RESETREAS REG(0x40000400u)
#define SPI_READY REG(SPI_BASE + 0x108u)
#define SPI_ENABLE REG(SPI_BASE + 0x500u)
#define SPI_PSELSCK REG(SPI_BASE + 0x508u)
#define SPI_PSELMOSI REG(SPI_BASE + 0x50Cu)
#define SPI_PSELMISO REG(SPI_BASE + 0x510u)
#define SPI_RXD REG(SPI_BASE + 0x518u)
#define SPI_TXD REG(SPI_BASE + 0x51Cu)
#define SPI_FREQUENCY REG(SPI_BASE + 0x524u)
#define SPI_CONFIG REG(SPI_BASE + 0x554u)
#define GPIOTE_IN0 REG(0x40006100u)
#define GPIOTE_INTENSET REG(0x40006304u)
#define GPIOTE_INTENCLR REG(0x40006308u)
#define GPIOTE_CONFIG0 REG(0x40006510u)
#define TIMER0_START REG(0x40008000u)
#define TIMER0_CAPTURE1 REG(0x40008044u)
#define TIMER0_COMPARE0 REG(0x40008140u)
#define TIMER0_INTENSET REG(0x40008304u)
#define TIMER0_BITMODE REG(0x40008508u)
#define TIMER0_PRESCALER REG(0x40008510u)
#define TIMER0_CC0 REG(0x40008540u)
#define TIMER0_CC1 REG(0x40008544u)
#define WDT_START REG(0x40010000u)
#define WDT_CRV REG(0x40010504u)
#define WDT_RR0 REG(0x40010600u)
#define GPIO_OUTSET REG(0x50000508u)
#define GPIO_OUTCLR REG(0x5000050Cu)
#define GPIO_PIN_CNF(pin) REG(0x50000700u + 4u * (pin))

enum { OUTPUT = 1, PULL_DOWN = 1 << 2, PULL_UP = 3 << 2 };

#define TICK_US (1000u * BOARD_TICK_MS)

static volatile uint32_t now_ms;

static void start_spi(void)
{
    GPIO_OUTSET = BIT(PIN_CS);
    GPIO_PIN_CNF(PIN_CS) = OUTPUT;
    GPIO_PIN_CNF(PIN_SCK) = OUTPUT;
    GPIO_PIN_CNF(PIN_MOSI) = OUTPUT;
    GPIO_PIN_CNF(PIN_MISO) = PULL_DOWN;
    SPI_PSELSCK = PIN_SCK;
    SPI_PSELMOSI = PIN_MOSI;
    SPI_PSELMISO = PIN_MISO;
    SPI_FREQUENCY = 0x20000000u; /* 2 MHz */
    SPI_CONFIG = BIT(1);         /* mode 1, MSB first */
    SPI_ENABLE = 1;

    GPIO_PIN_CNF(PIN_DRDY) = PULL_UP;
    GPIOTE_CONFIG0 = 2u << 16 | PIN_DRDY << 8 | 1u; /* an event on the falling edge */
    cortex_m_enable_irq(IRQ_GPIOTE, false);
}

unsigned nrf5_init(void)
{
    unsigned flags = (POWER_RESETREAS & BIT(1)) ? BOARD_WATCHDOG_RESET : 0;

    POWER_RESETREAS = BIT(1);
    WDT_CRV = 2u * 32768u;
    WDT_START = 1;
    CLOCK_HFCLKSTART = 1; /* the crystal: the RC oscillator is too rough for a UART */
    if (!cortex_m_await(&CLOCK_HFCLKSTARTED, 1, 1)) {
        flags |= BOARD_CLOCK_FALLBACK;
    }
    start_spi();

    GPIO_OUTSET = BIT(PIN_TX);
    GPIO_PIN_CNF(PIN_TX) = OUTPUT;
    GPIO_PIN_CNF(PIN_RX) = PULL_UP;
    if (BOARD_FLOW_CONTROL) {
        GPIO_OUTSET = BIT(PIN_RTS);
        GPIO_PIN_CNF(PIN_RTS) = OUTPUT;
        GPIO_PIN_CNF(PIN_CTS) = PULL_DOWN;
    }

    /* Not SysTick: the nRF51 has none, and the nRF52's stops during sleep. */
    TIMER0_BITMODE = 3;   /* 32 bits */
    TIMER0_PRESCALER = 4; /* 1 MHz */
    TIMER0_CC0 = TICK_US;
    TIMER0_INTENSET = BIT(16); /* COMPARE0 */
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
    SPI_READY = 0;
    SPI_TXD = byte;
    cortex_m_await(&SPI_READY, 1, 1);
    return (uint8_t)SPI_RXD;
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

bool nrf5_take(volatile uint32_t *event)
{
    if (!*event) {
        return false;
    }
    *event = 0;
    (void)*event; /* completes the write, or the interrupt would come again */
    return true;
}

static uint32_t timer_us(void)
{
    TIMER0_CAPTURE1 = 1;
    return TIMER0_CC1;
}

/* The timer runs freely, so a late interrupt loses no time. */
void nrf5_on_timer(void)
{
    nrf5_take(&TIMER0_COMPARE0);
    while (timer_us() - TIMER0_CC0 <= INT32_MAX) {
        TIMER0_CC0 += TICK_US;
        now_ms += BOARD_TICK_MS;
    }
}

void nrf5_on_gpiote(void)
{
    if (nrf5_take(&GPIOTE_IN0)) {
        app_on_drdy();
    }
}
