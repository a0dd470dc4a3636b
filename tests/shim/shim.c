/* Preloaded, this sends every SPI and GPIO ioctl to tests/shim/kernel.py, over the socket whose
 * descriptor is in SHIM_FD. Files are told apart by their inode. Nothing else is touched. */
#define _GNU_SOURCE
#include <errno.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { GPIO_MAGIC = 0xB4, MOST_BYTES = 1024, MOST_FDS = 64 };

typedef struct {
    uint64_t inode, request;
    unsigned char data[MOST_BYTES];
} question;

typedef struct {
    int32_t error;
    int32_t repeats; /* for timing: later transfers of this size get this answer */
    unsigned char data[MOST_BYTES];
} answer;

static pthread_mutex_t asking = PTHREAD_MUTEX_INITIALIZER;
static answer repeated[MOST_FDS];

/* Returns the descriptor that came with the answer, or -1. */
static int ask(int fd, unsigned long request, const void *data, size_t size, answer *reply)
{
    const int channel = atoi(getenv("SHIM_FD"));
    struct stat file;
    if (fstat(fd, &file) < 0) {
        reply->error = errno;
        return -1;
    }
    question asked = {.inode = file.st_ino, .request = request};
    memcpy(asked.data, data, size);
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
    struct iovec space = {reply, sizeof *reply};
    struct msghdr message = {
        .msg_iov = &space, .msg_iovlen = 1,
        .msg_control = control, .msg_controllen = sizeof control};
    pthread_mutex_lock(&asking);
    if (TEMP_FAILURE_RETRY(send(channel, &asked, sizeof asked - MOST_BYTES + size, 0)) < 0 ||
        TEMP_FAILURE_RETRY(recvmsg(channel, &message, MSG_CMSG_CLOEXEC)) <= 0)
        abort();
    pthread_mutex_unlock(&asking);
    int passed = -1;
    if (CMSG_FIRSTHDR(&message))
        memcpy(&passed, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof passed);
    return passed;
}

static int transfer(int fd, struct spi_ioc_transfer *spi)
{
    answer fresh = {0}, *reply = fd >= 0 && fd < MOST_FDS ? &repeated[fd] : &fresh;
    if (reply->repeats == (int32_t)spi->len)
        syscall(SYS_ioctl, fd, SPI_IOC_MESSAGE(1), spi); /* fails, but enters the kernel */
    else {
        unsigned char both[MOST_BYTES]; /* the kernel's structure, then what it points to */
        memcpy(both, spi, sizeof *spi);
        memcpy(both + sizeof *spi, (void *)(uintptr_t)spi->tx_buf, spi->len);
        ask(fd, SPI_IOC_MESSAGE(1), both, sizeof *spi + spi->len, reply);
    }
    if ((errno = reply->error))
        return -1;
    memcpy((void *)(uintptr_t)spi->rx_buf, reply->data, spi->len);
    return (int)spi->len;
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (_IOC_TYPE(request) != SPI_IOC_MAGIC && _IOC_TYPE(request) != GPIO_MAGIC)
        return (int)syscall(SYS_ioctl, fd, request, argument);
    if (request == SPI_IOC_MESSAGE(1))
        return transfer(fd, argument);

    answer reply;
    const int passed = ask(fd, request, argument, _IOC_SIZE(request), &reply);
    if ((errno = reply.error))
        return -1;
    if (_IOC_DIR(request) & _IOC_READ)
        memcpy(argument, reply.data, _IOC_SIZE(request));
    if (request == GPIO_V2_GET_LINE_IOCTL)
        ((struct gpio_v2_line_request *)argument)->fd = passed;
    return 0;
}
