/* What lines.c and acquire.c share. Linux only. */
#ifndef EVOKA_LINES_H
#define EVOKA_LINES_H

#include <stdint.h>
#include <time.h>

/* Under the kernel's interrupt threads, at 50, which bring the edges and move the SPI bytes. */
enum { SAMPLING_PRIORITY = 45, PULSE_PRIORITY = 46 };

/* Empty an input's queue. Returns 1 with its newest edge, 0 if there was none, or -1. */
int lines_newest_edge(int line_fd, int64_t *time_ns, uint32_t *number);

static inline int64_t monotonic_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static inline struct timespec timespec_of(int64_t time_ns)
{
    return (struct timespec){.tv_sec = (time_t)(time_ns / 1000000000),
                             .tv_nsec = (long)(time_ns % 1000000000)};
}

#endif
