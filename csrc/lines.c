/* GPIO lines, through version 2 of the character device's interface (Linux 5.10).
 *
 * The kernel latches STOP's edges, and one call both looks at them and gives the pulse. So however
 * long Python is kept from running, no pulse follows a press. */
#define _GNU_SOURCE
#include "evoka_acquire.h"

#ifdef __linux__

#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "lines.h"

enum { QUEUED_EDGES = 16 }; /* the kernel drops the oldest, and only the newest matters */

/* Without it, an edge that one thread has read but not yet counted would be hidden from another. */
static pthread_mutex_t counting = PTHREAD_MUTEX_INITIALIZER;

int lines_chip_label(int chip_fd, char label[LINES_LABEL_SIZE])
{
    struct gpiochip_info info = {0};
    if (ioctl(chip_fd, GPIO_GET_CHIPINFO_IOCTL, &info) < 0)
        return -1;
    memcpy(label, info.label, LINES_LABEL_SIZE);
    return 0;
}

static int lines_open(int chip_fd, uint32_t pin, struct gpio_v2_line_config config)
{
    struct gpio_v2_line_request request = {.offsets = {pin},
                                           .consumer = "evoka",
                                           .config = config,
                                           .num_lines = 1,
                                           .event_buffer_size = QUEUED_EDGES};
    if (ioctl(chip_fd, GPIO_V2_GET_LINE_IOCTL, &request) < 0)
        return -1;
    if (fcntl(request.fd, F_SETFL, O_NONBLOCK) < 0) {
        close(request.fd);
        return -1;
    }
    return request.fd;
}

int lines_open_input(int chip_fd, uint32_t pin, int is_inverted)
{
    const struct gpio_v2_line_config config = {
        .flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_FALLING |
                 GPIO_V2_LINE_FLAG_BIAS_PULL_UP | (is_inverted ? GPIO_V2_LINE_FLAG_ACTIVE_LOW : 0)};
    return lines_open(chip_fd, pin, config);
}

/* The pull outlives the request, and holds the pin when a kill has made it an input again. */
int lines_open_output(int chip_fd, uint32_t pin)
{
    const struct gpio_v2_line_config config = {
        .flags = GPIO_V2_LINE_FLAG_OUTPUT | GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN,
        .num_attrs = 1,
        .attrs = {{.attr = {.id = GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, .values = 0}, .mask = 1}}};
    return lines_open(chip_fd, pin, config);
}

int lines_level(int line_fd)
{
    struct gpio_v2_line_values values = {.mask = 1};
    return ioctl(line_fd, GPIO_V2_LINE_GET_VALUES_IOCTL, &values) < 0 ? -1 : (int)(values.bits & 1);
}

static int lines_set(int line_fd, unsigned level)
{
    struct gpio_v2_line_values values = {.bits = level, .mask = 1};
    return ioctl(line_fd, GPIO_V2_LINE_SET_VALUES_IOCTL, &values);
}

int lines_lower(int line_fd)
{
    return lines_set(line_fd, 0);
}

int lines_newest_edge(int line_fd, int64_t *time_ns, uint32_t *number)
{
    struct gpio_v2_line_event events[QUEUED_EDGES];
    for (int found = 0;;) {
        const ssize_t size = read(line_fd, events, sizeof events);
        if (size < 0 && errno == EINTR)
            continue;
        if (size < 0)
            return errno == EAGAIN ? found : -1;
        const size_t count = (size_t)size / sizeof *events;
        if (count == 0) {
            errno = EIO;
            return -1;
        }
        *time_ns = (int64_t)events[count - 1].timestamp_ns;
        *number = events[count - 1].line_seqno;
        found = 1;
        if (count < QUEUED_EDGES)
            return found;
    }
}

int64_t lines_presses(stop_line *stop)
{
    int64_t time_ns;
    pthread_mutex_lock(&counting);
    const int found = lines_newest_edge(stop->fd, &time_ns, &stop->presses);
    const int64_t presses = stop->presses;
    pthread_mutex_unlock(&counting);
    return found < 0 ? -1 : presses;
}

static pulse_outcome lines_look_and_pulse(int line_fd, int64_t width_ns, stop_line *stop,
                                          int64_t presses, int64_t *high_ns)
{
    /* The level last: it shows a press whose edge the kernel has not queued yet. */
    const int64_t counted = lines_presses(stop);
    const int level = counted < 0 ? -1 : lines_level(stop->fd);
    if (level < 0)
        return PULSE_STOP_FAILED;
    if (level == 0 || counted != presses)
        return PULSE_REFUSED;

    const int64_t start_ns = monotonic_ns();
    int error = lines_set(line_fd, 1) < 0 ? errno : 0;
    const struct timespec end = timespec_of(monotonic_ns() + width_ns);
    while (!error && clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) == EINTR)
        continue;
    if (lines_lower(line_fd) < 0) {
        error = errno;
        lines_lower(line_fd); /* some stimulators fire again while their input stays high */
    }
    *high_ns = monotonic_ns() - start_ns;
    errno = error;
    return error ? PULSE_LINE_FAILED : PULSE_GIVEN;
}

/* Where allowed, no ordinary task can come between the look and the pulse, or stretch it. */
pulse_outcome lines_pulse(int line_fd, int64_t width_ns, stop_line *stop, int64_t presses,
                          int64_t *high_ns)
{
    const struct sched_param urgent = {.sched_priority = PULSE_PRIORITY};
    struct sched_param usual;
    int policy;
    const int is_raised = pthread_getschedparam(pthread_self(), &policy, &usual) == 0 &&
                          pthread_setschedparam(pthread_self(), SCHED_FIFO, &urgent) == 0;
    const pulse_outcome outcome = lines_look_and_pulse(line_fd, width_ns, stop, presses, high_ns);
    const int error = errno;
    if (is_raised)
        pthread_setschedparam(pthread_self(), policy, &usual);
    errno = error;
    return outcome;
}

#endif
