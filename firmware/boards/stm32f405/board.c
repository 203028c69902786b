/* STM32F405. Addresses and bits are those of ST's stm32f405xx.h and STM32F40x.svd. */
#include "board.h"
#include "cortex_m.h"

#define RCC_CR REG(0x40023800u)
#define RCC_PLLCFGR REG(0x40023804u)
#define RCC_CFGR REG(0x40023808u)
#define RCC_AHB1ENR REG(0x40023830u)
#define RCC_APB1ENR REG(0x40023840u)
#define RCC_APB2ENR REG(0x40023844u)
#define RCC_CSR REG(0x40023874u)
#define FLASH_ACR REG(0x40023C00u)
#define GPIOB_MODER REG(0x40020400u)
#define GPIOB_OSPEEDR REG(0x40020408u)
#define GPIOB_PUPDR REG(0x4002040Cu)
#define GPIOB_IDR REG(0x40020410u)
#define GPIOB_BSRR REG(0x40020418u)
#define GPIOB_AFR(pin) REG(0x40020420u + 4u * ((pin) / 8u))
#define SYSCFG_EXTICR3 REG(0x40013810u)
#define EXTI_IMR REG(0x40013C00u)
#define EXTI_FTSR REG(0x40013C0Cu)
#define EXTI_PR REG(0x40013C14u)
#define IWDG_KR REG(0x40003000u)
#define IWDG_PR REG(0x40003004u)
#define IWDG_RLR REG(0x40003008u)
#define IWDG_SR REG(0x4000300Cu)
#define SPI2_CR1 REG(0x40003800u)
#define SPI2_SR REG(0x40003808u)
#define SPI2_DR REG(0x4000380Cu)
#define USART1_SR REG(0x40011000u)
#define USART1_DR REG(0x40011004u)
#define USART1_BRR REG(0x40011008u)
#define USART1_CR1 REG(0x4001100Cu)
#define SYSTICK_CTRL REG(0xE000E010u)
#define SYSTICK_LOAD REG(0xE000E014u)
#define SYSTICK_VAL REG(0xE000E018u)
#define SCB_VTOR REG(0xE000ED08u)

enum { IRQ_EXTI9_5 = 23, IRQ_USART1 = 37 };

/* All on port B. USART1's own RTS and CTS are the USB pins, so plain ones stand in for them. */
enum { PIN_TX = 6, PIN_RX = 7, PIN_RTS = 10, PIN_CTS = 11 };
enum { PIN_DRDY = 8, PIN_CS = 9, PIN_SCK = 13, PIN_MISO, PIN_MOSI };
enum { INPUT, OUTPUT, ALTERNATE };
enum { NO_PULL, PULL_UP, PULL_DOWN };
enum { AF_SPI2 = 5, AF_USART1 = 7 };

#define TXE BIT(7) /* in USART1_SR, and its interrupt in USART1_CR1 */

/* From the internal 16 MHz oscillator, so that the board's crystal does not matter. */
#define HSI_MHZ 16u
#define PLL_MHZ 48u

static unsigned clock_mhz;
static volatile uint32_t now_ms;

static void start_watchdog(void)
{
    IWDG_KR = 0xCCCC; /* start */
    IWDG_KR = 0x5555; /* unlock */
    IWDG_PR = 3;      /* about 32 kHz / 32 */
    IWDG_RLR = 2000;
    cortex_m_await(&IWDG_SR, 3, 0);
    board_feed_watchdog();
}

static bool start_pll(void)
{
    /* A loader may have left the PLL running, and then it cannot be set. */
    RCC_CR |= BIT(0); /* HSION */
    RCC_CFGR = 0;
    cortex_m_await(&RCC_CFGR, 3u << 2, 0);
    RCC_CR &= ~BIT(24);
    cortex_m_await(&RCC_CR, BIT(25), 0);

    /* 16 MHz / M 8 * N 96 / P 4; Q 4. Reserved bit 29 keeps its reset value. */
    RCC_PLLCFGR = BIT(29) | 4u << 24 | 1u << 16 | 96u << 6 | 8u;
    RCC_CR |= BIT(24);                 /* PLLON */
    FLASH_ACR = BIT(10) | BIT(9) | 1u; /* both caches; 1 wait state, good to 60 MHz at 3.3 V */
    RCC_CFGR = 4u << 10;               /* APB1 at half the clock: it takes at most 42 MHz */
    if (!cortex_m_await(&RCC_CR, BIT(25), BIT(25)) || !cortex_m_await(&FLASH_ACR, 7, 1)) {
        return false;
    }
    RCC_CFGR |= 2u; /* switch to the PLL */
    if (cortex_m_await(&RCC_CFGR, 3u << 2, 2u << 2)) {
        return true;
    }
    RCC_CFGR &= ~3u;
    return false;
}

static void set_field(volatile uint32_t *reg, unsigned index, unsigned width, uint32_t value)
{
    *reg = (*reg & ~((BIT(width) - 1u) << index * width)) | value << index * width;
}

static void set_pin(unsigned pin, unsigned mode, unsigned function, unsigned pull)
{
    set_field(&GPIOB_AFR(pin), pin % 8, 4, function);
    set_field(&GPIOB_OSPEEDR, pin, 2, 1); /* medium: the slowest edges are for 2 MHz */
    set_field(&GPIOB_PUPDR, pin, 2, pull);
    set_field(&GPIOB_MODER, pin, 2, mode);
}

unsigned board_init(void)
{
    unsigned flags = (RCC_CSR & BIT(29)) ? BOARD_WATCHDOG_RESET : 0;

    RCC_CSR |= BIT(24);     /* forget the cause of this reset */
    SCB_VTOR = 0x08000000u; /* the ROM's loader jumps here with its own vectors mapped at 0 */
    start_watchdog();
    clock_mhz = PLL_MHZ;
    if (!start_pll()) {
        clock_mhz = HSI_MHZ;
        flags |= BOARD_CLOCK_FALLBACK;
    }

    RCC_AHB1ENR |= BIT(1);           /* GPIOB */
    RCC_APB1ENR |= BIT(14);          /* SPI2 */
    RCC_APB2ENR |= BIT(14) | BIT(4); /* SYSCFG, USART1 */
    cortex_m_settle(&RCC_APB2ENR);

    board_spi_select(false);
    set_pin(PIN_CS, OUTPUT, 0, NO_PULL);
    set_pin(PIN_SCK, ALTERNATE, AF_SPI2, PULL_DOWN);
    set_pin(PIN_MISO, ALTERNATE, AF_SPI2, PULL_DOWN);
    set_pin(PIN_MOSI, ALTERNATE, AF_SPI2, NO_PULL);
    /* SSM, SSI, APB1 / 8 (3 MHz), master, CPHA; then enable. */
    SPI2_CR1 = BIT(9) | BIT(8) | 2u << 3 | BIT(2) | BIT(0);
    SPI2_CR1 |= BIT(6);

    set_pin(PIN_DRDY, INPUT, 0, PULL_UP);
    set_field(&SYSCFG_EXTICR3, PIN_DRDY - 8, 4, 1); /* port B */
    EXTI_FTSR |= BIT(PIN_DRDY);
    cortex_m_enable_irq(IRQ_EXTI9_5, false);

    set_pin(PIN_TX, ALTERNATE, AF_USART1, PULL_UP);
    set_pin(PIN_RX, ALTERNATE, AF_USART1, PULL_UP);
    USART1_BRR = (clock_mhz * 1000000u + BOARD_BAUD / 2) / BOARD_BAUD;
    USART1_CR1 = BIT(13) | BIT(5) | BIT(3) | BIT(2); /* UE, RXNEIE, TE, RE */
    cortex_m_enable_irq(IRQ_USART1, true);
    if (BOARD_FLOW_CONTROL) {
        set_pin(PIN_CTS, INPUT, 0, PULL_DOWN);
        GPIOB_BSRR = BIT(16 + PIN_RTS); /* the interrupt takes every byte as it comes */
        set_pin(PIN_RTS, OUTPUT, 0, NO_PULL);
    }

    SYSTICK_LOAD = clock_mhz * 1000u * BOARD_TICK_MS - 1u;
    SYSTICK_VAL = 0;
    SYSTICK_CTRL = 7; /* the processor's clock, interrupt, enable */
    return flags;
}

uint32_t board_ms(void)
{
    return now_ms;
}

void board_delay_us(unsigned us)
{
    cortex_m_spin(us * clock_mhz);
}

void board_feed_watchdog(void)
{
    IWDG_KR = 0xAAAA;
}

void board_uart_start(void)
{
    cortex_m_raise_irq(IRQ_USART1);
}

void board_spi_select(bool selected)
{
    GPIOB_BSRR = selected ? BIT(16 + PIN_CS) : BIT(PIN_CS);
}

uint8_t board_spi_exchange(uint8_t byte)
{
    SPI2_DR = byte;
    cortex_m_await(&SPI2_SR, BIT(7) | BIT(0), BIT(0)); /* RXNE, and not BSY */
    return (uint8_t)SPI2_DR;
}

void board_drdy_enable(bool enabled)
{
    EXTI_PR = BIT(PIN_DRDY);
    EXTI_IMR = enabled ? BIT(PIN_DRDY) : 0;
    cortex_m_settle(&EXTI_IMR);
}

static void on_systick(void)
{
    now_ms += BOARD_TICK_MS;
    if (BOARD_FLOW_CONTROL) {
        board_uart_start(); /* CTS may have returned */
    }
}

static void on_exti(void)
{
    if (EXTI_PR & EXTI_IMR & BIT(PIN_DRDY)) {
        EXTI_PR = BIT(PIN_DRDY);
        app_on_drdy();
    }
}

/* Fills the transmitter, and returns whether it should interrupt when it has room again. Up to two
 * bytes still leave after CTS has risen. */
static bool transmit(void)
{
    while (USART1_SR & TXE) {
        const bool held = BOARD_FLOW_CONTROL && (GPIOB_IDR & BIT(PIN_CTS));
        const int byte = held ? -1 : app_next_uart_byte();

        if (byte < 0) {
            return false;
        }
        USART1_DR = (uint32_t)byte;
    }
    return true;
}

static void on_usart(void)
{
    if (USART1_SR & (BIT(5) | BIT(3))) { /* RXNE or overrun: reading DR now clears both */
        app_on_uart_byte((uint8_t)USART1_DR);
    }
    USART1_CR1 = transmit() ? USART1_CR1 | TXE : USART1_CR1 & ~TXE;
}

CORTEX_M_VECTORS vectors[] = {
    CORTEX_M_FIRST_VECTORS,
    [CORTEX_M_SYSTICK] = on_systick,
    [CORTEX_M_IRQ(IRQ_EXTI9_5)] = on_exti,
    [CORTEX_M_IRQ(IRQ_USART1)] = on_usart,
};
