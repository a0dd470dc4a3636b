/* On x86, compile a function twice and let the loader choose. ARM64 always has NEON. */
#ifndef EVOKA_DISPATCH_H
#define EVOKA_DISPATCH_H

#include <limits.h> /* defines __GLIBC__, whose loader does the choosing */

/* Clang cannot pass a wide vector to a helper of such a function, so it keeps to SSE2. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
enum { VECTOR_BYTES = 32 };
#if __GNUC__ >= 12 /* AVX2 with fused multiply-add */
#define CHOSEN_AT_RUN_TIME __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define CHOSEN_AT_RUN_TIME __attribute__((target_clones("avx2", "default")))
#endif
#else
enum { VECTOR_BYTES = 16 };
/* Kept whole, so that a profile or a disassembly finds it by name. */
#define CHOSEN_AT_RUN_TIME __attribute__((noinline))
#endif

/* Unroll a loop over lanes by its count of NEON vectors, which keeps its sums in registers. A count
 * as high as the lanes' would stop GCC from vectorising it, and any unrolling would stop Clang. */
#ifdef __clang__
#define UNROLL_VECTORS(count) _Pragma("clang loop unroll(disable)")
#else
#define PRAGMA(text) _Pragma(#text)
#define UNROLL_VECTORS(count) PRAGMA(GCC unroll count)
#endif

/* A helper gets the chosen instructions only by becoming part of its caller. */
#define INLINED static inline __attribute__((always_inline))

#endif
