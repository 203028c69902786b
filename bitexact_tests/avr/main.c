/* The self-test where int has 16 bits. */
#include <avr/io.h>
#include <avr/sleep.h>

#include "selftest/selftest.h"

typedef char int_has_16_bits[sizeof(int) == 2 ? 1 : -1];

static uint32_t memory[FB_ADAPTIVE_STATE_BYTES(4) / 4];

static void test(unsigned method, unsigned leads)
{
    const char *stage = fb_self_test(memory, sizeof memory, method, leads);
    for (const char *text = stage == NULL ? "same" : stage; *text != '\0'; text++) {
        GPIOR0 = (uint8_t)*text;
    }
    GPIOR0 = ' ';
}

int main(void)
{
    test(FB_METHOD_ADAPTIVE, 4);
    for (unsigned leads = 1; leads <= 4; leads++) {
        test(FB_METHOD_CLASSIC, leads); /* between them, these use every kernel */
    }
    sleep_mode();
    return 0;
}
