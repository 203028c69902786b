/* Linear systems with a covariance matrix, by Cholesky's factor.
 * Matrices are lower triangles, packed row by row, so that a leading block is a prefix. */
#ifndef FB_SOLVE_H
#define FB_SOLVE_H

#include <stdint.h>

#define FB_TRIANGLE(n) ((n) * ((n) + 1) / 2)

/* Makes row i of the factor from the same row of the matrix and the factor's earlier rows.
 * Sums are 64 bits wide. Pivots have a floor and entries saturate, so any matrix will do. */
void fb_factor_row(int16_t *factor_q13, int i, const int32_t *row_q22);

/* v = inverse(factor) v, which whitens it, and v = inverse(transpose(factor)) v.
 * Sums are 64 bits wide, and saturate so that every result is within 2^23. */
void fb_solve_lower(const int16_t *factor_q13, int n, int32_t *v);
void fb_solve_upper(const int16_t *factor_q13, int n, int32_t *v);

#endif
