/* Off Linux there are no pins. The library still builds, so that files can be analysed. */
#include "evoka_acquire.h"

#ifndef __linux__

#include <errno.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

static int absent(void)
{
    errno = ENOSYS;
    return -1;
}

int lines_chip_label(int chip_fd, char label[LINES_LABEL_SIZE]) { return absent(); }
int lines_open_input(int chip_fd, uint32_t pin, int is_inverted) { return absent(); }
int lines_open_output(int chip_fd, uint32_t pin) { return absent(); }
int lines_level(int line_fd) { return absent(); }
int lines_lower(int line_fd) { return absent(); }
int64_t lines_presses(stop_line *stop) { return absent(); }

pulse_outcome lines_pulse(int line_fd, int64_t width_ns, stop_line *stop, int64_t presses,
                          int64_t *high_ns)
{
    absent();
    return PULSE_STOP_FAILED;
}

acquire_run *acquire_start(int line_fd, int64_t period_ns, const acquire_transfer *transfers,
                           size_t count, const uint8_t *requests, size_t capacity)
{
    absent();
    return NULL;
}

int acquire_is_real_time(const acquire_run *run) { return 0; }
int acquire_error(const acquire_run *run) { return ENOSYS; }
size_t acquire_waiting(const acquire_run *run) { return 0; }
size_t acquire_take(acquire_run *run, void *records, size_t most) { return 0; }
void acquire_stop(acquire_run *run) {}
void acquire_free(acquire_run *run) {}

#endif
