/* A Pi 4's SPI buses 0 and 6, with spidev on each chip select. */
#include <linux/module.h>
#include <linux/platform_device.h>

#include "chips.h"

static int board_transfer(struct spi_controller *bus, struct spi_device *spi,
                          struct spi_transfer *transfer)
{
    if (!transfer->tx_buf || !transfer->rx_buf)
        return -EINVAL;
    memset(transfer->rx_buf, 0, transfer->len);
    if (spi->chip_select == 1)
        mcp3208_transfer(spi, transfer);
    else
        ads1299_transfer(bus->bus_num != 0, spi, transfer);
    return 0;
}

static int board_add_bus(struct device *board, int number, int select_count)
{
    struct spi_controller *bus = devm_spi_alloc_master(board, 0);
    /* A name that spidev binds to. A Pi has "spidev" itself, by a patch. */
    struct spi_board_info chip = {.modalias = "dh2228fv", .max_speed_hz = 125000000};
    int error;

    if (!bus)
        return -ENOMEM;
    bus->bus_num = number;
    bus->num_chipselect = select_count;
    bus->mode_bits = SPI_CPOL | SPI_CPHA;
    bus->transfer_one = board_transfer;
    error = spi_register_controller(bus);
    for (; !error && chip.chip_select < select_count; chip.chip_select++)
        error = spi_new_device(bus, &chip) ? 0 : -ENODEV;
    return error;
}

static int __init board_add(void)
{
    struct dentry *folder = debugfs_create_dir("chips", NULL);
    struct platform_device *board = platform_device_register_simple("evoka-chips", -1, NULL, 0);

    if (IS_ERR(board))
        return PTR_ERR(board);
    ads1299_add(folder);
    mcp3208_add(folder);
    return header_add(&board->dev, folder) ?: ssd1306_add(&board->dev, folder) ?:
           board_add_bus(&board->dev, 0, 2) ?: board_add_bus(&board->dev, 6, 1);
}

module_init(board_add);
MODULE_DESCRIPTION("The chips of an evoka unit, for tests");
MODULE_LICENSE("Dual MIT/GPL");
