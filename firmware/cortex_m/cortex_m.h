/* What every Cortex-M board shares. startup.c also provides board_sleep. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include <stdbool.h>
#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))
#define BIT(n) ((uint32_t)1 << (n))

/* A board's vector table starts at the reset vector; sections.ld puts the stack pointer first.
 * An exception without a handler ends in the hard fault's. */
typedef void (*cortex_m_vector)(void);
#define CORTEX_M_VECTORS __attribute__((section(".vectors"), used)) static const cortex_m_vector
#define CORTEX_M_FIRST_VECTORS cortex_m_reset, cortex_m_fault, cortex_m_fault
#define CORTEX_M_SYSTICK 14
#define CORTEX_M_IRQ(n) (15 + (n))

void cortex_m_reset(void);

/* Waits for the watchdog, so that the next status tells of it. */
void cortex_m_fault(void);

/* An interrupt that is not `urgent` is preempted by those that are, and by SysTick. */
void cortex_m_enable_irq(unsigned irq, bool urgent);

/* Has the interrupt's handler run, as if its peripheral had asked. */
void cortex_m_raise_irq(unsigned irq);

/* Spins for at least this many cycles. */
void cortex_m_spin(uint32_t cycles);

/* Polls until the masked register equals `value`. Gives up after 20,000 reads: some ms. */
bool cortex_m_await(const volatile uint32_t *reg, uint32_t mask, uint32_t value);

/* Completes a write to a peripheral, and takes any interrupt that it still had pending. */
void cortex_m_settle(const volatile uint32_t *reg);

#endif
