/* The STM32F405's peripherals, wired as docs/firmware.md says. Any other register breaks a rule. */
#include <stddef.h>

#include "parts.h"

/* Name, address, reset value, and the RCC register and bit that give it a clock. */
#define REGISTERS(X)                                                                               \
    X(CR, 0x40023800, 0x83, CR, 0)                                                                 \
    X(PLLCFGR, 0x40023804, 0x24003010, CR, 0)                                                      \
    X(CFGR, 0x40023808, 0, CR, 0)                                                                  \
    X(AHB1ENR, 0x40023830, 0x100000, CR, 0)                                                        \
    X(APB1ENR, 0x40023840, 0, CR, 0)                                                               \
    X(APB2ENR, 0x40023844, 0, CR, 0)                                                               \
    X(CSR, 0x40023874, 0x0E000000, CR, 0)                                                          \
    X(FLASH_ACR, 0x40023C00, 0, CR, 0)                                                             \
    X(MODER, 0x40020400, 0x280, AHB1ENR, 1)                                                        \
    X(OSPEEDR, 0x40020408, 0xC0, AHB1ENR, 1)                                                       \
    X(PUPDR, 0x4002040C, 0x100, AHB1ENR, 1)                                                        \
    X(IDR, 0x40020410, 0, AHB1ENR, 1)                                                              \
    X(BSRR, 0x40020418, 0, AHB1ENR, 1)                                                             \
    X(AFRL, 0x40020420, 0, AHB1ENR, 1)                                                             \
    X(AFRH, 0x40020424, 0, AHB1ENR, 1)                                                             \
    X(EXTICR3, 0x40013810, 0, APB2ENR, 14)                                                         \
    X(EXTI_IMR, 0x40013C00, 0, CR, 0)                                                              \
    X(EXTI_FTSR, 0x40013C0C, 0, CR, 0)                                                             \
    X(EXTI_PR, 0x40013C14, 0, CR, 0)                                                               \
    X(IWDG_KR, 0x40003000, 0, CR, 0)                                                               \
    X(IWDG_PR, 0x40003004, 0, CR, 0)                                                               \
    X(IWDG_RLR, 0x40003008, 0xFFF, CR, 0)                                                          \
    X(IWDG_SR, 0x4000300C, 0, CR, 0)                                                               \
    X(SPI_CR1, 0x40003800, 0, APB1ENR, 14)                                                         \
    X(SPI_SR, 0x40003808, 2, APB1ENR, 14)                                                          \
    X(SPI_DR, 0x4000380C, 0, APB1ENR, 14)                                                          \
    X(USART_SR, 0x40011000, 0, APB2ENR, 4)                                                         \
    X(USART_DR, 0x40011004, 0, APB2ENR, 4)                                                         \
    X(USART_BRR, 0x40011008, 0, APB2ENR, 4)                                                        \
    X(USART_CR1, 0x4001100C, 0, APB2ENR, 4)                                                        \
    X(TICK_CTRL, 0xE000E010, 0, CR, 0)                                                             \
    X(TICK_LOAD, 0xE000E014, 0, CR, 0)                                                             \
    X(TICK_VAL, 0xE000E018, 0, CR, 0)                                                              \
    X(ISER0, 0xE000E100, 0, CR, 0)                                                                 \
    X(ISER1, 0xE000E104, 0, CR, 0)                                                                 \
    X(ISPR1, 0xE000E204, 0, CR, 0)                                                                 \
    X(IPR5, 0xE000E414, 0, CR, 0)                                                                  \
    X(IPR9, 0xE000E424, 0, CR, 0)                                                                  \
    X(VTOR, 0xE000ED08, 0, CR, 0)

#define NAME(name, address, value, gate, bit) name,
#define RESET_VALUE(name, address, value, gate, bit) reg[name] = value;
#define FIND(name, address, value, gate, bit)                                                      \
    case address:                                                                                  \
        require(field(gate, bit, 1), #name " was used without its clock");                         \
        return name;

enum { REGISTERS(NAME) UNKNOWN };
enum { SYSTICK = 15, EXTI9_5 = 16 + 23, USART1 = 16 + 37 };
enum { PIN_TX = 6, PIN_RX, PIN_DRDY, PIN_CS, PIN_RTS, PIN_CTS, PIN_SCK = 13, PIN_MISO, PIN_MOSI };
enum { RXNE = 1 << 5, TXE = 1 << 7 };

#define UART_BYTE (10 * 1000 * MILLISECOND / board.baud)

static uint32_t reg[UNKNOWN + 1];
static picoseconds next_tick, watchdog_at, spi_done, tx_done, rx_at;
static bool tick_pending, cs_level;

static uint32_t field(unsigned name, unsigned shift, unsigned width)
{
    return reg[name] >> shift & ((1u << width) - 1);
}

static unsigned find(uint32_t address)
{
    switch (address) {
        REGISTERS(FIND)
    default:
        require(false, "a register is not modelled");
        return UNKNOWN;
    }
}

void peripherals_reset(bool by_watchdog)
{
    REGISTERS(RESET_VALUE)
    reg[CSR] |= (uint32_t)by_watchdog << 29;
    board.clock_mhz = 16;
    next_tick = watchdog_at = NEVER;
    spi_done = tx_done = rx_at = 0;
    tick_pending = cs_level = false;
}

static bool is_alternate(unsigned pin, unsigned function)
{
    return field(MODER, 2 * pin, 2) == 2 && field(AFRL + pin / 8, pin % 8 * 4, 4) == function;
}

static double bus_mhz(unsigned prescaler_shift)
{
    const uint32_t code = field(CFGR, prescaler_shift, 3);

    return board.clock_mhz / (code < 4 ? 1.0 : 2 << (code - 4));
}

static void switch_clock(void)
{
    const bool pll = field(CFGR, 0, 2) == 2 && field(CR, 25, 1);
    const double input = 16.0 / field(PLLCFGR, 0, 6), vco = input * field(PLLCFGR, 6, 9);

    require(!pll ||
                (!field(PLLCFGR, 22, 1) && input >= 1 && input <= 2 && vco >= 192 && vco <= 432),
            "the PLL is out of its range");
    board.clock_mhz = pll ? (unsigned)vco / (2 + 2 * field(PLLCFGR, 16, 2)) : 16;
    reg[CFGR] = (reg[CFGR] & ~12u) | (pll ? 8 : 0);
    require(board.clock_mhz <= 30 * (field(FLASH_ACR, 0, 3) + 1), "too few flash wait states");
    require(bus_mhz(10) <= 42 && bus_mhz(13) <= 84, "a bus is too fast");
}

static void start_spi(uint8_t byte)
{
    const double mhz = bus_mhz(10) / (2 << field(SPI_CR1, 3, 3));

    require((reg[SPI_CR1] & ~0x38u) == 0x345, "SPI is not an 8-bit master in mode 1, MSB first");
    require(mhz <= 4, "SCLK is over 4 MHz");
    require(is_alternate(PIN_SCK, 5) && is_alternate(PIN_MISO, 5) && is_alternate(PIN_MOSI, 5),
            "SPI2 is not on its pins");
    require(!field(SPI_SR, 0, 1), "an SPI byte was not read");
    spi_done = board.now + (picoseconds)(8 * MICROSECOND / mhz);
    reg[SPI_DR] = ads1299_model_exchange(byte, spi_done);
    reg[SPI_SR] |= 1;
}

static bool uart_works(unsigned pin, unsigned enable_bit)
{
    const double ratio = bus_mhz(13) * 1e6 / board.baud / (reg[USART_BRR] + 1e-9);

    return field(USART_CR1, 13, 1) && field(USART_CR1, enable_bit, 1) && is_alternate(pin, 7) &&
           ratio > 0.98 && ratio < 1.02;
}

static picoseconds txe_at(void)
{
    return tx_done - EARLIER(tx_done, UART_BYTE);
}

static uint32_t usart_status(void)
{
    return reg[USART_SR] | (board.now >= txe_at() ? TXE : 0);
}

static void send(uint8_t byte)
{
    require(uart_works(PIN_TX, 3), "USART1 cannot send at the baud rate of the other end");
    require(usart_status() & TXE, "a byte was sent before TXE");
    tx_done = (tx_done > board.now ? tx_done : board.now) + UART_BYTE;
    if (board.from_head - board.from_tail < sizeof board.from_board) {
        board.from_board[board.from_head++ % sizeof board.from_board] = byte;
    }
}

/* A poll of a flag that is not yet set skips ahead, though never past another event. */
static bool has_come(picoseconds time, picoseconds horizon)
{
    if (board.now < EARLIER(time, horizon)) {
        board.now = EARLIER(time, horizon);
        return false;
    }
    return board.now >= time;
}

uint32_t peripherals_read(uint32_t address, picoseconds horizon)
{
    const unsigned name = find(address);

    switch (name) {
    case SPI_SR:
        return has_come(spi_done, horizon) ? reg[SPI_SR] : 0x82;
    case SPI_DR:
        require(board.now >= spi_done, "an SPI byte was read before RXNE");
        reg[SPI_SR] &= ~1u;
        break;
    case USART_SR:
        return usart_status();
    case IDR:
        return (uint32_t)(board.cts_high && field(MODER, 2 * PIN_CTS, 2) == 0) << PIN_CTS;
    case USART_DR:
        reg[USART_SR] = 0;
        break;
    default:
        break;
    }
    return reg[name];
}

static picoseconds tick_period(void)
{
    return (reg[TICK_LOAD] + 1) * MICROSECOND * (field(TICK_CTRL, 2, 1) ? 1 : 8) / board.clock_mhz;
}

static void write_watchdog(unsigned name, uint32_t value)
{
    require(name == IWDG_KR || reg[IWDG_KR] == 0x5555, "the watchdog was set while locked");
    reg[name] = value;
    if (name == IWDG_KR && (value == 0xCCCC || (value == 0xAAAA && watchdog_at != NEVER))) {
        watchdog_at = board.now + reg[IWDG_RLR] * (MILLISECOND << reg[IWDG_PR]) / 8;
    }
}

void peripherals_write(uint32_t address, uint32_t value)
{
    const unsigned name = find(address);

    switch (name) {
    case SPI_DR:
        start_spi((uint8_t)value);
        return;
    case USART_DR:
        send((uint8_t)value);
        return;
    case EXTI_PR:
        reg[name] &= ~value;
        return;
    case ISER0:
    case ISER1:
    case ISPR1:
        reg[name] |= value;
        return;
    case IWDG_KR:
    case IWDG_PR:
    case IWDG_RLR:
        write_watchdog(name, value);
        return;
    default:
        reg[name] = value;
    }
    if (name == CR) {
        reg[CR] |= (uint32_t)(field(CR, 24, 1) && !board.pll_broken) << 25;
    } else if (name == CFGR) {
        switch_clock();
    } else if (name == TICK_CTRL) {
        next_tick = field(TICK_CTRL, 0, 2) == 3 ? board.now + tick_period() : NEVER;
    } else if (name == BSRR || name == MODER) {
        cs_level = field(BSRR, PIN_CS, 1) || (cs_level && !field(BSRR, 16 + PIN_CS, 1));
        board.rts_low = field(MODER, 2 * PIN_RTS, 2) == 1;
        ads1299_model_select(field(MODER, 2 * PIN_CS, 2) == 1 && !cs_level);
    }
}

picoseconds peripherals_next_event(void)
{
    const picoseconds rx = board.to_head == board.to_tail ? NEVER : rx_at;
    const picoseconds tx = reg[USART_CR1] & ~usart_status() & TXE ? txe_at() : NEVER;
    const picoseconds uart = EARLIER(rx, tx);

    return EARLIER(EARLIER(next_tick, watchdog_at), EARLIER(board.adc.next_drdy, uart));
}

bool peripherals_advance(void)
{
    if (board.now >= next_tick) {
        next_tick += tick_period();
        tick_pending = true;
    }
    if (board.now >= board.adc.next_drdy && ads1299_model_convert()) {
        const bool wired = field(MODER, 2 * PIN_DRDY, 2) == 0 && field(EXTICR3, 0, 4) == 1;
        reg[EXTI_PR] |= wired ? reg[EXTI_FTSR] & reg[EXTI_IMR] & 1u << PIN_DRDY : 0;
    }
    if (board.to_head != board.to_tail && board.now >= rx_at) {
        const uint8_t byte = board.to_board[board.to_tail++ % sizeof board.to_board];
        rx_at = board.now + UART_BYTE;
        require(!(reg[USART_SR] & RXNE), "a received byte was overwritten");
        if (uart_works(PIN_RX, 2)) {
            reg[USART_DR] = byte;
            reg[USART_SR] = RXNE;
        }
    }
    return board.now < watchdog_at;
}

unsigned peripherals_pending(unsigned *priority)
{
    const bool usart = field(ISPR1, 5, 1) || usart_status() & reg[USART_CR1] & (RXNE | TXE);
    const struct {
        unsigned number, priority;
        bool asserted;
    } sources[] = {
        {SYSTICK, 0, tick_pending},
        {EXTI9_5, field(IPR5, 28, 4), field(ISER0, 23, 1) && reg[EXTI_PR] & reg[EXTI_IMR]},
        {USART1, field(IPR9, 12, 4), field(ISER1, 5, 1) && usart},
    };
    unsigned chosen = 0;

    for (size_t i = 0; i < sizeof sources / sizeof *sources; i++) {
        if (sources[i].asserted && sources[i].priority < *priority) {
            *priority = sources[i].priority;
            chosen = sources[i].number;
        }
    }
    return chosen;
}

void peripherals_taken(unsigned exception)
{
    tick_pending = tick_pending && exception != SYSTICK;
    reg[ISPR1] = exception == USART1 ? 0 : reg[ISPR1];
}
