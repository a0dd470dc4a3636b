/* The GPIO header. In debugfs:
 *   drive   write "PIN LEVEL": what the outside does to an input
 *   edges   each change of a trigger, as "PIN LEVEL NANOSECONDS"
 *   kill    write 1, and whoever next raises the nerve trigger gets SIGKILL
 *   levels  a bit for each pin */
#include <linux/gpio/driver.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/seq_file.h>

#include "chips.h"

enum { PIN_COUNT = 28, MAX_EDGES = 1024 };

static struct gpio_chip header;
static unsigned long levels, outputs, driven, unmasked;
static unsigned edge_types[PIN_COUNT], edge_count;
static bool kills;
static s64 rose_ns[PIN_COUNT];
static struct {
    unsigned pin, level;
    s64 time_ns;
} edges[MAX_EDGES];

bool header_level(unsigned pin)
{
    return test_bit(pin, &levels);
}

s64 header_rose_ns(unsigned pin)
{
    return rose_ns[pin];
}

static void header_change(unsigned pin, bool level)
{
    unsigned long flags;

    if (header_level(pin) == level)
        return;
    local_irq_save(flags);
    assign_bit(pin, &levels, level);
    if (level)
        rose_ns[pin] = ktime_get_ns();
    if ((pin == PIN_TRIGGER || pin == PIN_TMS_TRIGGER) && edge_count < MAX_EDGES)
        edges[edge_count++] = (typeof(*edges)){pin, level, ktime_get_ns()};
    if (pin == PIN_ADC_START)
        ads1299_start_pin(level);
    if (test_bit(pin, &unmasked) &&
        edge_types[pin] & (level ? IRQ_TYPE_EDGE_RISING : IRQ_TYPE_EDGE_FALLING))
        generic_handle_domain_irq_safe(header.irq.domain, pin);
    local_irq_restore(flags);
}

void header_drive(unsigned pin, bool level)
{
    set_bit(pin, &driven);
    header_change(pin, level);
}

static int header_get(struct gpio_chip *chip, unsigned pin)
{
    return header_level(pin);
}

static void header_set(struct gpio_chip *chip, unsigned pin, int level)
{
    if (test_bit(pin, &outputs))
        header_change(pin, level);
    if (kills && pin == PIN_TRIGGER && level) {
        kills = false;
        send_sig(SIGKILL, current, 0);
    }
}

static int header_get_direction(struct gpio_chip *chip, unsigned pin)
{
    return test_bit(pin, &outputs) ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int header_input(struct gpio_chip *chip, unsigned pin)
{
    if (test_and_clear_bit(pin, &outputs))
        header_change(pin, false);
    return 0;
}

static int header_output(struct gpio_chip *chip, unsigned pin, int level)
{
    set_bit(pin, &outputs);
    header_change(pin, level);
    return 0;
}

/* Every pin starts low, so a button reads as pressed until its pull-up is asked for. */
static int header_configure(struct gpio_chip *chip, unsigned pin, unsigned long config)
{
    if (pinconf_to_config_param(config) != PIN_CONFIG_BIAS_PULL_UP)
        return -ENOTSUPP;
    if (!test_bit(pin, &driven))
        header_change(pin, true);
    return 0;
}

static void header_mask(struct irq_data *irq)
{
    clear_bit(irq->hwirq, &unmasked);
    gpiochip_disable_irq(&header, irq->hwirq);
}

static void header_unmask(struct irq_data *irq)
{
    gpiochip_enable_irq(&header, irq->hwirq);
    set_bit(irq->hwirq, &unmasked);
}

static int header_set_type(struct irq_data *irq, unsigned type)
{
    edge_types[irq->hwirq] = type;
    return 0;
}

static const struct irq_chip interrupts = {.name = "header",
                                           .irq_mask = header_mask,
                                           .irq_unmask = header_unmask,
                                           .irq_set_type = header_set_type,
                                           .flags = IRQCHIP_IMMUTABLE,
                                           GPIOCHIP_IRQ_RESOURCE_HELPERS};

static ssize_t drive_write(struct file *file, const char __user *from, size_t size, loff_t *at)
{
    char text[16] = {0};
    unsigned pin, level;

    if (size >= sizeof text || copy_from_user(text, from, size) ||
        sscanf(text, "%u %u", &pin, &level) != 2 || pin >= PIN_COUNT)
        return -EINVAL;
    header_drive(pin, level);
    return size;
}
static const struct file_operations drive_fops = {.write = drive_write};

static int edges_show(struct seq_file *file, void *unused)
{
    unsigned i;

    for (i = 0; i < edge_count; i++)
        seq_printf(file, "%u %u %lld\n", edges[i].pin, edges[i].level, edges[i].time_ns);
    return 0;
}
DEFINE_SHOW_ATTRIBUTE(edges);

int header_add(struct device *board, struct dentry *folder)
{
    header = (struct gpio_chip){.label = "pinctrl-bcm2711",
                                .parent = board,
                                .base = -1,
                                .ngpio = PIN_COUNT,
                                .get = header_get,
                                .set = header_set,
                                .get_direction = header_get_direction,
                                .direction_input = header_input,
                                .direction_output = header_output,
                                .set_config = header_configure,
                                .irq = {.handler = handle_simple_irq}};
    gpio_irq_chip_set_chip(&header.irq, &interrupts);
    debugfs_create_file("drive", 0200, folder, NULL, &drive_fops);
    debugfs_create_file("edges", 0400, folder, NULL, &edges_fops);
    debugfs_create_bool("kill", 0200, folder, &kills);
    debugfs_create_ulong("levels", 0400, folder, &levels);
    return gpiochip_add_data(&header, NULL);
}
