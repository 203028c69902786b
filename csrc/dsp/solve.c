#include "solve.h"

#include "fixed.h"
#include "vector.h"

#define LEAST_PIVOT_Q13 INT32_C(256)

static int32_t narrow(int64_t x)
{
    return x > INT32_MAX ? INT32_MAX : x < -INT32_MAX ? -INT32_MAX : (int32_t)x;
}

void fb_factor_row(int16_t *factor_q13, int i, const int32_t *row_q22)
{
    int16_t *row_q13 = factor_q13 + FB_TRIANGLE(i);
    for (int j = 0; j <= i; j++) {
        const int16_t *above_q13 = factor_q13 + FB_TRIANGLE(j);
        int32_t rest_q26 =
            narrow((int64_t)row_q22[j] * 16 - fb_dot_wide(row_q13, above_q13, (size_t)j));
        row_q13[j] = fb_sat16(
            j < i ? rest_q26 / above_q13[j]
                  : fb_sqrt((uint32_t)fb_max(rest_q26, LEAST_PIVOT_Q13 * LEAST_PIVOT_Q13)));
    }
}

void fb_solve_lower(const int16_t *factor_q13, int n, int32_t *v)
{
    for (int i = 0; i < n; i++) {
        const int16_t *row_q13 = factor_q13 + FB_TRIANGLE(i);
        int64_t rest_q13 = (int64_t)v[i] * 8192;
        for (int k = 0; k < i; k++) {
            rest_q13 -= (int64_t)row_q13[k] * v[k];
        }
        v[i] = narrow(rest_q13) / row_q13[i];
    }
}

void fb_solve_upper(const int16_t *factor_q13, int n, int32_t *v)
{
    for (int i = n - 1; i >= 0; i--) {
        int64_t rest_q13 = (int64_t)v[i] * 8192;
        for (int k = i + 1; k < n; k++) {
            rest_q13 -= (int64_t)factor_q13[FB_TRIANGLE(k) + i] * v[k];
        }
        v[i] = narrow(rest_q13) / factor_q13[FB_TRIANGLE(i) + i];
    }
}
