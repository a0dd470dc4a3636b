/* What the C tests share. Each is a program whose exit status tells; .ci/check-c runs them. */
#ifndef EVOKA_CHECK_H
#define EVOKA_CHECK_H

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.141592653589793
#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(condition)                                                        \
    do {                                                                        \
        if (!(condition)) {                                                     \
            fprintf(stderr, "%s:%d: not %s\n", __FILE__, __LINE__, #condition); \
            exit(EXIT_FAILURE);                                                 \
        }                                                                       \
    } while (0)

#define CHECK_NEAR(found, expected, within) check_near(found, expected, within, __FILE__, __LINE__)

static inline void check_near(double found, double expected, double within, const char *file,
                              int line)
{
    if (!(fabs(found - expected) <= within)) {
        fprintf(stderr, "%s:%d: %.17g is not within %g of %.17g\n", file, line, found, within,
                expected);
        exit(EXIT_FAILURE);
    }
}

/* The same sequence on every machine. */
static inline double uniform(double low, double high)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return low + (high - low) * 0x1p-53 * (double)(state >> 11);
}

/* Exactly the size asked for, so that the address sanitizer sees any step past the end. */
static inline void *zeros(size_t count, size_t size)
{
    void *memory = calloc(count, size);
    CHECK(memory != NULL);
    return memory;
}

static inline double *noise(size_t count)
{
    double *values = zeros(count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = uniform(-1, 1);
    return values;
}

#endif
