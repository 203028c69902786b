/* Small functions with known behaviour, for test_machine.py. */
#include <stdint.h>

int32_t weigh(int32_t a, int32_t b, int32_t c, int32_t d, int32_t e, int32_t f, int32_t g,
              int32_t h, int32_t i)
{
    return a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + 8 * h + 9 * i;
}

/* Branches, conditional moves and the compiler's 64-bit helpers. */
int64_t churn(int32_t *values, int32_t count)
{
    int64_t sum = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += (int64_t)values[i] * values[i] / (i + 1) * (values[i] < 0 ? -1 : 1);
        values[i] = values[i] > 1000 ? 1000 : values[i];
    }
    return sum;
}

int32_t use_stack(int32_t index)
{
    volatile uint8_t bytes[1000];
    bytes[index] = 1;
    return bytes[index];
}

int32_t load(const int32_t *address)
{
    return *address;
}
