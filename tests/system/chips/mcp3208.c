/* An MCP3208, bit by bit. In debugfs:
 *   codes  write 16-bit codes: channel 0 gives the next one at each conversion, round and round.
 * The other channels stay at mid-scale. */
#include "chips.h"

enum { FASTEST_HZ = 1000000, MID_SCALE = 2048 };

static u16 codes[2048] = {MID_SCALE};
static size_t code_count = 1, conversion;

void mcp3208_transfer(struct spi_device *spi, struct spi_transfer *transfer)
{
    const unsigned mode = spi->mode & SPI_MODE_X_MASK;
    const u8 *in = transfer->tx_buf;
    u8 *out = transfer->rx_buf;
    unsigned bit, clocks = 0, request = 0, code = 0;

    memset(out, 0xFF, transfer->len); /* the output floats until the null bit */
    if ((mode != SPI_MODE_0 && mode != SPI_MODE_3) || transfer->speed_hz > FASTEST_HZ)
        return;
    /* From the start bit: single-ended, three for the channel, sampling, null, twelve of data. */
    for (bit = 0; bit < 8 * transfer->len; bit++) {
        const u8 mask = 0x80 >> bit % 8;

        if (!clocks && !(in[bit / 8] & mask))
            continue;
        if (++clocks <= 5)
            request = request << 1 | !!(in[bit / 8] & mask);
        else if (clocks == 6 && request & 8)
            code = request & 7 ? MID_SCALE : codes[conversion++ % code_count];
        else if (clocks > 6 && clocks <= 19 && !(code >> (19 - clocks) & 1))
            out[bit / 8] &= ~mask;
    }
}

static ssize_t codes_write(struct file *file, const char __user *from, size_t size, loff_t *at)
{
    if (size < sizeof *codes || size > sizeof codes || copy_from_user(codes, from, size))
        return -EINVAL;
    code_count = size / sizeof *codes;
    return size;
}
static const struct file_operations codes_fops = {.write = codes_write};

void mcp3208_add(struct dentry *folder)
{
    debugfs_create_file("codes", 0200, folder, NULL, &codes_fops);
}
