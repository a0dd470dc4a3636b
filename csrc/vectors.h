/* Arithmetic on a register's worth of numbers. The C library's takes one at a time. */
#ifndef EVOKA_VECTORS_H
#define EVOKA_VECTORS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "dispatch.h"

/* Vectors pass only between inlined functions, so no calling convention applies. */
#ifdef __x86_64__
#pragma GCC diagnostic ignored "-Wpsabi"
#endif

enum { WIDTH = VECTOR_BYTES / sizeof(double), FLOATS = VECTOR_BYTES / sizeof(float) };

typedef double vector __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t vector_bits __attribute__((vector_size(VECTOR_BYTES)));
typedef float floats __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef uint32_t floats_bits __attribute__((vector_size(VECTOR_BYTES)));

INLINED vector vector_of(double value) { return value - (vector){0}; }

INLINED vector vector_load(const double *from)
{
    vector value;
    memcpy(&value, from, sizeof value);
    return value;
}

INLINED void vector_store(double *to, vector value) { memcpy(to, &value, sizeof value); }

INLINED double vector_sum(vector value)
{
    double sum = value[0];
    for (size_t lane = 1; lane < WIDTH; lane++)
        sum += value[lane];
    return sum;
}

/* All ones in each lane where a < b. */
INLINED vector_bits vector_below(vector a, vector b) { return (vector_bits)(a < b); }

INLINED int vector_any(vector_bits mask)
{
    uint64_t any = 0;
    for (size_t lane = 0; lane < WIDTH; lane++)
        any |= mask[lane];
    return any != 0;
}

INLINED vector vector_choose(vector_bits mask, vector yes, vector no)
{
    return (vector)((mask & (vector_bits)yes) | (~mask & (vector_bits)no));
}

INLINED vector vector_abs(vector value) { return (vector)((vector_bits)value & (UINT64_MAX >> 1)); }

/* Each of `pairs` holds the coefficients of an even power and of the next, lowest first. The two
 * halves do not wait for each other. */
INLINED vector vector_polynomial(const double pairs[][2], size_t count, vector x)
{
    const vector square = x * x;
    vector even = vector_of(pairs[count - 1][0]), odd = vector_of(pairs[count - 1][1]);
#pragma GCC unroll 16
    for (size_t i = count - 1; i > 0; i--) {
        even = even * square + pairs[i - 1][0];
        odd = odd * square + pairs[i - 1][1];
    }
    return even + odd * x;
}

/* For x up to 700, and 0 below -700. Good to 1e-13: a whole power of 2, times Taylor's series. */
INLINED vector vector_exp(vector x)
{
    static const double SERIES[][2] = {
        {1.0, 1.0},
        {1.0 / 2, 1.0 / 6},
        {1.0 / 24, 1.0 / 120},
        {1.0 / 720, 1.0 / 5040},
        {1.0 / 40320, 1.0 / 362880},
        {1.0 / 3628800, 1.0 / 39916800},
    };
    const double ln2 = 0.6931471805599453, rounder = 0x1.8p52; /* leaves no bits for a fraction */
    const vector rounded = x * (1 / ln2) + rounder;
    const vector series = vector_polynomial(SERIES, 6, x - (rounded - rounder) * ln2);
    const vector_bits scaled = (vector_bits)series + ((vector_bits)rounded << 52);
    return (vector)(scaled & ~vector_below(x, vector_of(-700)));
}

/* Good to 1e-15 of the larger of x and 1, and 0 beyond 1e9: whole half turns are taken off, and
 * Taylor's series gives the rest. */
INLINED vector vector_sin(vector x)
{
    static const double SERIES[][2] = {
        {1.0, -1.0 / 6},
        {1.0 / 120, -1.0 / 5040},
        {1.0 / 362880, -1.0 / 39916800},
        {1.0 / 6227020800, -1.0 / 1307674368000},
        {1.0 / 355687428096000, -1.0 / 121645100408832000.0},
    };
    const double pi = 3.141592653589793, rounder = 0x1.8p52;
    const vector rounded = x * (1 / pi) + rounder, rest = x - (rounded - rounder) * pi;
    const vector series = rest * vector_polynomial(SERIES, 5, rest * rest);
    const vector_bits signed_series = (vector_bits)series ^ ((vector_bits)rounded << 63);
    return (vector)(signed_series & vector_below(vector_abs(x), vector_of(1e9)));
}

INLINED vector vector_sqrt(vector x)
{
#pragma GCC unroll 4
    for (size_t lane = 0; lane < WIDTH; lane++)
        x[lane] = __builtin_sqrt(x[lane]);
    return x;
}

/* 1 / sqrtf(x) to 3e-7, in place, for up to 8 vectors. Halving the exponent gives a guess whose
 * square, times x, is within 3/64 of 51/64; a polynomial fitted there corrects it. The result for 0
 * is finite. */
INLINED void inverse_roots(floats *values, size_t count)
{
    floats guess[8], u[8];
#pragma GCC unroll 8
    for (size_t v = 0; v < count; v++) {
        guess[v] = (floats)(0x5f200000u - ((floats_bits)values[v] >> 1));
        u[v] = 51.0f / 64 - values[v] * guess[v] * guess[v];
    }
#pragma GCC unroll 8
    for (size_t v = 0; v < count; v++) {
        const floats upper = 0.661536753f + u[v] * (0.6941697f + u[v] * 0.762894332f);
        values[v] = guess[v] * (1.12022412f + u[v] * (0.702884376f + u[v] * upper));
    }
}

INLINED float floats_sum(floats value)
{
    typedef float quad __attribute__((vector_size(16)));
    quad parts[FLOATS / 4];
    memcpy(parts, &value, sizeof value);
    const quad sum = FLOATS == 4 ? parts[0] : parts[0] + parts[FLOATS / 4 - 1];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

#endif
