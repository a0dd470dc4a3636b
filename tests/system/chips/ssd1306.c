/* I²C bus 1, with an SSD1306 in horizontal addressing. In debugfs:
 *   screen  the last whole picture, as the chip's 1,024 bytes
 *   hang    write 1, and the next transfer does not end until its caller gets a signal */
#include <linux/i2c.h>
#include <linux/sched.h>

#include "chips.h"

enum { ADDRESS = 0x3C, IS_DATA = 0x40, SET_COLUMNS = 0x21, SIZE = 1024 };

static u8 memory[SIZE], shown[SIZE];
static unsigned written;
static bool hangs;
static struct debugfs_blob_wrapper screen = {.data = shown, .size = SIZE};

static void ssd1306_take(const u8 *bytes, unsigned size)
{
    unsigned at;

    if (!(bytes[0] & IS_DATA)) {
        if (bytes[1] == SET_COLUMNS)
            written = 0;
        return;
    }
    for (at = 1; at < size; at++) {
        memory[written++] = bytes[at];
        if (written == SIZE) {
            memcpy(shown, memory, SIZE);
            written = 0;
        }
    }
}

static int ssd1306_transfer(struct i2c_adapter *bus, struct i2c_msg *messages, int count)
{
    int i;

    if (hangs) {
        hangs = false;
        schedule_timeout_interruptible(MAX_SCHEDULE_TIMEOUT);
        return -EINTR;
    }
    for (i = 0; i < count; i++) {
        if (messages[i].addr != ADDRESS || messages[i].flags & I2C_M_RD || messages[i].len < 2)
            return -EREMOTEIO;
        ssd1306_take(messages[i].buf, messages[i].len);
    }
    return count;
}

static u32 ssd1306_functions(struct i2c_adapter *bus)
{
    return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm algorithm = {.master_xfer = ssd1306_transfer,
                                               .functionality = ssd1306_functions};
static struct i2c_adapter bus = {.name = "evoka-chips", .nr = 1, .algo = &algorithm};

int ssd1306_add(struct device *board, struct dentry *folder)
{
    debugfs_create_blob("screen", 0400, folder, &screen);
    debugfs_create_bool("hang", 0200, folder, &hangs);
    bus.dev.parent = board;
    return i2c_add_numbered_adapter(&bus);
}
