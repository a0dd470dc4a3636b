/* On x86, compile a function twice and let the loader choose. ARM64 always has NEON. */
#ifndef EVOKA_DISPATCH_H
#define EVOKA_DISPATCH_H

#include <limits.h> /* defines __GLIBC__, whose loader does the choosing */

#if !defined(__x86_64__) || !defined(__GLIBC__) || !defined(__GNUC__) || defined(__clang__)
#define CHOSEN_AT_RUN_TIME
#elif __GNUC__ >= 12 /* AVX2 with fused multiply-add */
#define CHOSEN_AT_RUN_TIME __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define CHOSEN_AT_RUN_TIME __attribute__((target_clones("avx2", "default")))
#endif

#endif
