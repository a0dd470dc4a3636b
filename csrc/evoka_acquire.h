/* Sampling, STOP and the trigger, on Linux's GPIO character device and spidev. cffi reads this
 * with its # lines dropped. A failure returns -1 or NULL and sets errno: off Linux, to ENOSYS.
 * Descriptors stay the caller's. Times are CLOCK_MONOTONIC's. */
#ifndef EVOKA_ACQUIRE_H
#define EVOKA_ACQUIRE_H

#include <stddef.h>
#include <stdint.h>

enum { LINES_LABEL_SIZE = 32, ACQUIRE_MAX_TRANSFERS = 16, ACQUIRE_MAX_BYTES = 256 };

int lines_chip_label(int chip_fd, char label[LINES_LABEL_SIZE]);

/* Each returns the line's descriptor. An input is pulled up and reports falling edges; if it is
 * inverted, its levels and edges are the opposite of the pin's. An output starts low. */
int lines_open_input(int chip_fd, uint32_t pin, int is_inverted);
int lines_open_output(int chip_fd, uint32_t pin);

int lines_level(int line_fd);
int lines_lower(int line_fd);

typedef struct {
    int fd;           /* an input */
    uint32_t presses; /* start it at 0, and read it only through lines_presses */
} stop_line;

int64_t lines_presses(stop_line *stop);

typedef enum { PULSE_GIVEN, PULSE_REFUSED, PULSE_STOP_FAILED, PULSE_LINE_FAILED } pulse_outcome;

/* Refuse if STOP is down or its count is not `presses`. Otherwise hold the line high for
 * `width_ns`, and give in `high_ns` the longest that it can have been so. */
pulse_outcome lines_pulse(int line_fd, int64_t width_ns, stop_line *stop, int64_t presses,
                          int64_t *high_ns);

typedef struct {
    int spi_fd;
    uint32_t size;
} acquire_transfer;

/* A record is one of these, then the replies end to end, with no padding. */
typedef struct {
    int64_t edge_ns;  /* the newest edge's timestamp, or when the timer was due */
    int64_t sequence; /* its number, from 1 */
    int64_t read_ns;  /* when the last transfer had ended */
} acquire_stamp;

typedef struct acquire_run acquire_run;

/* Start a thread that makes the transfers at each edge of the input `line_fd` or, if that is -1,
 * every `period_ns`. `requests` are what the transfers send, end to end. Records beyond
 * `capacity` untaken ones are dropped, which the next one's stamp shows. */
acquire_run *acquire_start(int line_fd, int64_t period_ns, const acquire_transfer *transfers,
                           size_t count, const uint8_t *requests, size_t capacity);

/* For one thread at a time. None of them waits for a sample. */
int acquire_is_real_time(const acquire_run *run);
int acquire_error(const acquire_run *run); /* the errno that ended the thread, or 0 */
size_t acquire_waiting(const acquire_run *run);
size_t acquire_take(acquire_run *run, void *records, size_t most);
void acquire_stop(acquire_run *run); /* the rest can still be taken */
void acquire_free(acquire_run *run); /* stops it first */

#endif
