/* The sampling loop: wait for an edge or a timer, make the SPI transfers, queue the replies.
 *
 * It is a C thread because the ADS1299 keeps a sample for as little as 62 µs, and Python may wait
 * 5 ms for the GIL. It judges nothing: from the stamps, the drivers work out what was missed. */
#define _GNU_SOURCE
#include "evoka_acquire.h"

#ifdef __linux__

#include <errno.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "lines.h"
#include "ring.h"

enum { SELECT_HOLD_US = 3 }; /* 4 of the ADS1299's clocks, which at their slowest take over 2 */
enum { MAX_CAPACITY = 1 << 20 };

struct acquire_run {
    int line_fd, timer_fd, quit_fd; /* -1 where there is none */
    int64_t first_ns, period_ns;
    size_t transfer_count, mapped_size;
    int spi_fds[ACQUIRE_MAX_TRANSFERS];
    struct spi_ioc_transfer transfers[ACQUIRE_MAX_TRANSFERS];
    uint8_t requests[ACQUIRE_MAX_BYTES];
    struct {
        acquire_stamp stamp;
        uint8_t replies[ACQUIRE_MAX_BYTES];
    } record;
    pthread_t thread;
    bool is_running, is_real_time;
    atomic_int error;
    ring queue;
    unsigned char slots[];
};

/* Move the stamp on to the newest edge or tick. Returns 1, 0 if there is none, or -1. */
static int acquire_advance(const acquire_run *run, acquire_stamp *stamp)
{
    if (run->line_fd >= 0) {
        uint32_t number;
        const int found = lines_newest_edge(run->line_fd, &stamp->edge_ns, &number);
        if (found > 0)
            stamp->sequence += number - (uint32_t)stamp->sequence; /* the kernel's wraps */
        return found;
    }
    uint64_t ticks;
    if (read(run->timer_fd, &ticks, sizeof ticks) < 0)
        return errno == EAGAIN ? 0 : -1;
    stamp->sequence += (int64_t)ticks;
    stamp->edge_ns = run->first_ns + (stamp->sequence - 1) * run->period_ns;
    return 1;
}

static int acquire_until_quit(acquire_run *run)
{
    struct pollfd waits[] = {
        {.fd = run->quit_fd, .events = POLLIN},
        {.fd = run->line_fd >= 0 ? run->line_fd : run->timer_fd, .events = POLLIN}};
    for (;;) {
        if (poll(waits, 2, -1) < 0 && errno != EINTR)
            return errno;
        if (waits[0].revents)
            return 0;
        const int found = acquire_advance(run, &run->record.stamp);
        if (found < 0)
            return errno;
        if (found == 0)
            continue;
        for (size_t i = 0; i < run->transfer_count; i++)
            if (ioctl(run->spi_fds[i], SPI_IOC_MESSAGE(1), &run->transfers[i]) < 0)
                return errno;
        run->record.stamp.read_ns = monotonic_ns();
        ring_push(&run->queue, &run->record);
    }
}

static void *acquire_thread(void *argument)
{
    acquire_run *run = argument;
    atomic_store(&run->error, acquire_until_quit(run));
    return NULL;
}

static int acquire_start_timer(acquire_run *run, int64_t period_ns)
{
    run->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    if (run->timer_fd < 0)
        return -1;
    run->period_ns = period_ns;
    run->first_ns = monotonic_ns();
    const struct itimerspec grid = {.it_interval = timespec_of(period_ns),
                                    .it_value = timespec_of(run->first_ns)};
    return timerfd_settime(run->timer_fd, TFD_TIMER_ABSTIME, &grid, NULL);
}

static int acquire_start_thread(acquire_run *run)
{
    sigset_t all, usual; /* inherited, so that signals go to Python's threads */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &usual);
    const int error = pthread_create(&run->thread, NULL, acquire_thread, run);
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    if (error) {
        errno = error;
        return -1;
    }
    const struct sched_param urgent = {.sched_priority = SAMPLING_PRIORITY};
    run->is_running = true;
    run->is_real_time = pthread_setschedparam(run->thread, SCHED_FIFO, &urgent) == 0;
    return 0;
}

acquire_run *acquire_start(int line_fd, int64_t period_ns, const acquire_transfer *transfers,
                           size_t count, const uint8_t *requests, size_t capacity)
{
    uint64_t size = 0;
    for (size_t i = 0; i < count; i++)
        size += transfers[i].size;
    if (count > ACQUIRE_MAX_TRANSFERS || size == 0 || size > ACQUIRE_MAX_BYTES || capacity == 0 ||
        capacity > MAX_CAPACITY || (line_fd < 0 && period_ns <= 0)) {
        errno = EINVAL;
        return NULL;
    }
    const size_t record_size = sizeof(acquire_stamp) + (size_t)size;
    const size_t mapped_size = sizeof(acquire_run) + ring_bytes(record_size, capacity);
    /* Populated, and locked where allowed, so that the loop does not wait for a page. */
    acquire_run *run = mmap(NULL, mapped_size, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (run == MAP_FAILED)
        return NULL;
    mlock(run, mapped_size);

    run->mapped_size = mapped_size;
    run->line_fd = line_fd;
    run->timer_fd = -1;
    run->transfer_count = count;
    atomic_init(&run->error, 0);
    ring_init(&run->queue, run->slots, record_size, capacity);
    memcpy(run->requests, requests, (size_t)size);
    for (size_t i = 0, at = 0; i < count; at += transfers[i++].size) {
        run->spi_fds[i] = transfers[i].spi_fd; /* whose mode and speed stay as they were set */
        run->transfers[i] = (struct spi_ioc_transfer){.tx_buf = (uintptr_t)&run->requests[at],
                                                      .rx_buf = (uintptr_t)&run->record.replies[at],
                                                      .len = transfers[i].size,
                                                      .delay_usecs = SELECT_HOLD_US};
    }
    run->quit_fd = eventfd(0, EFD_CLOEXEC);
    if (run->quit_fd < 0 || (line_fd < 0 && acquire_start_timer(run, period_ns) < 0) ||
        acquire_start_thread(run) < 0) {
        const int error = errno;
        acquire_free(run);
        errno = error;
        return NULL;
    }
    return run;
}

int acquire_is_real_time(const acquire_run *run)
{
    return run->is_real_time;
}

int acquire_error(const acquire_run *run)
{
    return atomic_load(&run->error);
}

size_t acquire_waiting(const acquire_run *run)
{
    return ring_count(&run->queue);
}

size_t acquire_take(acquire_run *run, void *records, size_t most)
{
    return ring_pop(&run->queue, records, most);
}

void acquire_stop(acquire_run *run)
{
    if (!run->is_running)
        return;
    eventfd_write(run->quit_fd, 1);
    pthread_join(run->thread, NULL);
    run->is_running = false;
}

void acquire_free(acquire_run *run)
{
    acquire_stop(run);
    if (run->quit_fd >= 0)
        close(run->quit_fd);
    if (run->timer_fd >= 0)
        close(run->timer_fd);
    munmap(run, run->mapped_size);
}

#endif
