/* Two ADS1299 on one clock, which runs 0.4 % fast. The first one's DRDY is wired.
 *
 * Each electrode carries a pattern that tells its channel and its conversion's number, so a
 * recording shows any sample that is lost, repeated or misplaced. Channel 1 adds an M-wave after
 * each nerve pulse, and channel 2 the triggers' loop-back. In debugfs:
 *   short_holds  transfers after which chip select was not held for 4 clocks */
#include "chips.h"

#include <linux/fixp-arith.h>
#include <linux/hrtimer.h>
#include <linux/prandom.h>

enum { CONFIG1 = 1, CONFIG2, CONFIG3, CH1SET = 5, REGISTER_COUNT = 24 };
enum { RESET = 6, START = 8, STOP = 10, RDATAC = 16, SDATAC, RDATA, RREG = 32, WREG = 64 };
enum { ELECTRODE = 0, TEST_SIGNAL = 5, CHANNEL_COUNT = 8, FRAME_BYTES = 27 };
enum { FASTEST_PERIOD_NS = 62250, FASTEST_COMMANDS_HZ = 4096000, HOLD_NS = 1953 };
enum { PATTERN_STEP = 23, PATTERN_LENGTH = 61, PATTERN_CODES = 4 };
enum { M_ONSET_US = 3000, M_DURATION_US = 10000, M_PEAK_NV = 5000000 };

static const u8 AT_RESET[REGISTER_COUNT] = {0x3E, 0x96, 0xC0, 0x60, [5 ... 12] = 0x61, [20] = 0x0F};
static const int GAINS[] = {1, 2, 4, 6, 8, 12, 24, 24};

static struct chip {
    u8 registers[REGISTER_COUNT], frame[FRAME_BYTES];
    bool is_streaming;
} chips[ADS1299_COUNT];
static struct hrtimer timer;
static struct rnd_state noise;
static u64 conversion, period_ns;
static u32 short_holds;

static s64 ads1299_electrode_nv(unsigned channel, s64 now_ns)
{
    const s64 into_us = (now_ns - header_rose_ns(PIN_TRIGGER)) / 1000 - M_ONSET_US;

    if (channel == 0 && into_us > 0 && into_us < M_DURATION_US)
        return -(s64)M_PEAK_NV * fixp_sin32_rad(into_us, M_DURATION_US) >> 31;
    if (channel == 1 && (header_level(PIN_TRIGGER) || header_level(PIN_TMS_TRIGGER)))
        return 1000000000;
    return 0;
}

static s32 ads1299_code(unsigned index, unsigned own_channel, s64 now_ns)
{
    const u8 *registers = chips[index].registers, setting = registers[CH1SET + own_channel];
    const unsigned channel = index * CHANNEL_COUNT + own_channel;
    s64 input_nv = 0, code = 0;

    if (setting & 0x80 || !(registers[CONFIG3] & 0x80))
        return 0; /* powered down, or no reference */
    if ((setting & 7) == ELECTRODE) {
        input_nv = ads1299_electrode_nv(channel, now_ns);
        code = (conversion * PATTERN_STEP + channel) % PATTERN_LENGTH * PATTERN_CODES;
    } else if ((setting & 7) == TEST_SIGNAL && registers[CONFIG2] & 0x10) {
        input_nv = now_ns / 510000000 % 2 ? 1875000 : -1875000;
    } else {
        input_nv = (int)(prandom_u32_state(&noise) % 970) - 485; /* 0.28 µV RMS */
    }
    code += input_nv * GAINS[setting >> 4 & 7] * (1 << 23) / 4500000000;
    return clamp_t(s64, code, -(1 << 23), (1 << 23) - 1);
}

/* There is no queue: each conversion replaces the last. */
static enum hrtimer_restart ads1299_convert(struct hrtimer *due)
{
    const s64 now_ns = hrtimer_get_expires_ns(due);
    unsigned index, channel;

    conversion += hrtimer_forward_now(due, period_ns);
    for (index = 0; index < ADS1299_COUNT; index++) {
        u8 *word = chips[index].frame;

        *word = 0xC0;
        for (channel = 0; channel < CHANNEL_COUNT; channel++) {
            const s32 code = ads1299_code(index, channel, now_ns);

            word += 3;
            word[0] = code >> 16, word[1] = code >> 8, word[2] = code;
        }
    }
    header_drive(PIN_DATA_READY, true);
    header_drive(PIN_DATA_READY, false);
    return HRTIMER_RESTART;
}

void ads1299_start_pin(bool level)
{
    hrtimer_cancel(&timer);
    period_ns = (u64)FASTEST_PERIOD_NS << (chips[0].registers[CONFIG1] & 7);
    if (level)
        hrtimer_start(&timer, 4 * period_ns, HRTIMER_MODE_REL_HARD);
}

static void ads1299_reset(struct chip *chip)
{
    memcpy(chip->registers, AT_RESET, REGISTER_COUNT);
    chip->is_streaming = true;
}

static void ads1299_obey(struct chip *chip, const u8 *in, u8 *out, unsigned size)
{
    unsigned at, address = *in & 0x1F;

    if (*in == RESET)
        ads1299_reset(chip);
    if (*in == RDATAC || *in == SDATAC)
        chip->is_streaming = *in == RDATAC;
    if (chip == chips && (*in == START || *in == STOP || *in == RESET))
        ads1299_start_pin(*in == START);
    if (chip->is_streaming)
        return;
    if (*in == RDATA)
        memcpy(out + 1, chip->frame, min_t(unsigned, size - 1, FRAME_BYTES));
    for (at = 2; at < size && at - 2 <= in[1] && address < REGISTER_COUNT; at++, address++) {
        if ((*in & 0xE0) == RREG)
            out[at] = chip->registers[address];
        if ((*in & 0xE0) == WREG && address)
            chip->registers[address] = in[at];
    }
}

void ads1299_transfer(unsigned index, struct spi_device *spi, struct spi_transfer *transfer)
{
    const bool has_clock = index == 0 || chips[0].registers[CONFIG1] & 0x20;
    unsigned long flags;

    if (!has_clock || (spi->mode & SPI_MODE_X_MASK) != SPI_MODE_1 ||
        transfer->speed_hz > FASTEST_COMMANDS_HZ)
        return;
    short_holds += spi_delay_to_ns(&transfer->delay, transfer) < HOLD_NS;
    local_irq_save(flags);
    ads1299_obey(&chips[index], transfer->tx_buf, transfer->rx_buf, transfer->len);
    local_irq_restore(flags);
}

void ads1299_add(struct dentry *folder)
{
    unsigned index;

    for (index = 0; index < ADS1299_COUNT; index++)
        ads1299_reset(&chips[index]);
    prandom_seed_state(&noise, 1);
    hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
    timer.function = ads1299_convert;
    debugfs_create_u32("short_holds", 0400, folder, &short_holds);
}
