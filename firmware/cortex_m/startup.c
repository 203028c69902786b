/* Start-up and the few core registers, as in Arm's CMSIS-Core headers. No C library is linked. */
#include <stddef.h>

#include "board.h"
#include "cortex_m.h"

#define NVIC_ISER(irq) REG(0xE000E100u + 4u * ((irq) / 32u))
#define NVIC_ISPR(irq) REG(0xE000E200u + 4u * ((irq) / 32u))
#define NVIC_IPR(irq) REG(0xE000E400u + 4u * ((irq) / 4u)) /* a Cortex-M0 takes only words */

/* From sections.ld. */
extern uint8_t data_start[], data_end[], data_image[], bss_start[], bss_end[];

int main(void);

/* The compiler may call these two for any struct. */
void *memcpy(void *restrict to, const void *restrict from, size_t size);
void *memset(void *to, int value, size_t size);

void *memcpy(void *restrict to, const void *restrict from, size_t size)
{
    const uint8_t *source = from;

    for (uint8_t *byte = to; size > 0; size--) {
        *byte++ = *source++;
    }
    return to;
}

void *memset(void *to, int value, size_t size)
{
    for (uint8_t *byte = to; size > 0; size--) {
        *byte++ = (uint8_t)value;
    }
    return to;
}

/* A compiler takes it that no address is zero and no two symbols share one. Both are wrong for an
 * empty section, so it must not see where the size comes from. */
static size_t section_size(const uint8_t *start, const uint8_t *end)
{
    const volatile size_t size = (uintptr_t)end - (uintptr_t)start;

    return size;
}

void cortex_m_reset(void)
{
    memcpy(data_start, data_image, section_size(data_start, data_end));
    memset(bss_start, 0, section_size(bss_start, bss_end));
    main();
}

void cortex_m_fault(void)
{
    for (;;) {
    }
}

void cortex_m_enable_irq(unsigned irq, bool urgent)
{
    const unsigned shift = 8u * (irq % 4u);

    NVIC_IPR(irq) = (NVIC_IPR(irq) & ~(0xFFu << shift)) | (urgent ? 0u : 0x80u << shift);
    NVIC_ISER(irq) = BIT(irq % 32u);
}

void cortex_m_raise_irq(unsigned irq)
{
    NVIC_ISPR(irq) = BIT(irq % 32u);
}

void cortex_m_spin(uint32_t cycles)
{
    for (uint32_t turns = cycles / 2 + 1; turns > 0; turns--) { /* two instructions a turn */
        __asm__ volatile("");
    }
}

bool cortex_m_await(const volatile uint32_t *reg, uint32_t mask, uint32_t value)
{
    for (unsigned reads = 20000; reads > 0; reads--) {
        if ((*reg & mask) == value) {
            return true;
        }
    }
    return false;
}

void cortex_m_settle(const volatile uint32_t *reg)
{
    (void)*reg;
    __asm__ volatile("dsb\n\tisb" ::: "memory");
}

void board_sleep(const volatile bool *cancel)
{
    /* A masked interrupt still ends WFI, so none can slip in between the test and the sleep. */
    __asm__ volatile("cpsid i" ::: "memory");
    if (!*cancel) {
        __asm__ volatile("wfi");
    }
    __asm__ volatile("cpsie i" ::: "memory");
}
